// What the format strings of Arrow's C data interface mean.
#include <charconv>
#include <cmath>

#include "io/arrow/column.hpp"
#include "io/text/names.hpp"

namespace fabtrace::io {
namespace {

using Storage = ArrowType::Storage;
using Meaning = ArrowType::Meaning;

int leading_integer(std::string_view text) {
  int value = 0;
  std::from_chars(text.data(), text.data() + text.size(), value);
  return value;
}

/// Such as "tsu:UTC": a kind, a unit, and perhaps a zone.
std::optional<ArrowType> temporal_type(std::string_view format) {
  if (format == "tdD") return ArrowType{Storage::integer, Meaning::day, 4, 1};
  if (format == "tdm") return ArrowType{Storage::integer, Meaning::day, 8, 1e3};
  const std::size_t unit = std::string_view("smun").find(format[2]);
  if (unit == std::string_view::npos) return std::nullopt;
  const double per_second = std::pow(1000, unit);
  switch (format[1]) {
    case 't':
      return ArrowType{Storage::integer, Meaning::clock, unit < 2 ? 4 : 8, per_second};
    case 'D':
      return ArrowType{Storage::integer, Meaning::duration, 8, per_second};
    case 's':
      return ArrowType{Storage::integer, format.size() > 4 ? Meaning::instant : Meaning::local_time,
                       8, per_second};
    default:
      return std::nullopt;
  }
}

void add_columns(const ArrowSchema& parent, const ArrowColumn& place,
                 std::vector<ArrowColumn>& columns, std::vector<std::string>& left_out) {
  for (std::int64_t child = 0; child < parent.n_children; ++child) {
    const ArrowSchema& field = *parent.children[child];
    ArrowColumn column = place;
    column.path.push_back(child);
    if (!column.name.empty()) column.name += '.';
    if (field.name != nullptr) column.name += field.name;
    if (field.format == std::string_view("+s")) {
      add_columns(field, column, columns, left_out);
      continue;
    }
    const ArrowSchema& values = field.dictionary != nullptr ? *field.dictionary : field;
    const auto type = ArrowType::of(values.format);
    if (!type || values.dictionary != nullptr) {
      left_out.push_back(column.name);
      continue;
    }
    column.type = *type;
    if (field.dictionary != nullptr) column.index = ArrowType::of(field.format);
    columns.push_back(std::move(column));
  }
}

}  // namespace

std::optional<ArrowType> ArrowType::of(std::string_view format) {
  static constexpr std::pair<std::string_view, ArrowType> kPlainTypes[] = {
      {"n", {}},
      {"b", {Storage::bit}},
      {"c", {Storage::integer, Meaning::number, 1}},
      {"s", {Storage::integer, Meaning::number, 2}},
      {"i", {Storage::integer, Meaning::number, 4}},
      {"l", {Storage::integer, Meaning::number, 8}},
      {"C", {Storage::natural, Meaning::number, 1}},
      {"S", {Storage::natural, Meaning::number, 2}},
      {"I", {Storage::natural, Meaning::number, 4}},
      {"L", {Storage::natural, Meaning::number, 8}},
      {"e", {Storage::real, Meaning::number, 2}},
      {"f", {Storage::real, Meaning::number, 4}},
      {"g", {Storage::real, Meaning::number, 8}},
      {"u", {Storage::bytes, Meaning::text, 4}},
      {"U", {Storage::bytes, Meaning::text, 8}},
      {"vu", {Storage::byte_views, Meaning::text}},
      {"z", {Storage::bytes, Meaning::text, 4}},
      {"Z", {Storage::bytes, Meaning::text, 8}},
      {"vz", {Storage::byte_views, Meaning::text}}};
  for (const auto& [code, type] : kPlainTypes) {
    if (format == code) return type;
  }
  if (format.starts_with("w:")) {
    return ArrowType{Storage::fixed_bytes, Meaning::text, leading_integer(format.substr(2))};
  }
  if (format.starts_with("d:")) {
    // The precision, the scale and perhaps the bits.
    const std::vector<std::string> parts = split(format, ',');
    if (parts.size() < 2) return std::nullopt;
    return ArrowType{Storage::integer, Meaning::decimal,
                     parts.size() > 2 ? leading_integer(parts[2]) / 8 : 16,
                     std::pow(10, leading_integer(parts[1]))};
  }
  return format.size() > 2 && format[0] == 't' ? temporal_type(format) : std::nullopt;
}

std::vector<ArrowColumn> arrow_columns(const ArrowSchema& schema,
                                       std::vector<std::string>& left_out) {
  std::vector<ArrowColumn> columns;
  add_columns(schema, {}, columns, left_out);
  return columns;
}

}  // namespace fabtrace::io

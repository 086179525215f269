#include "io/table/reader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <utility>

#include "io/option_names.hpp"
#include "io/table/roles.hpp"
#include "io/text/cells.hpp"
#include "io/text/names.hpp"
#include "io/text/units.hpp"

namespace fabtrace::io {
namespace {

// "1A" and "300mm" are labels; a space, a fraction or many different values show a measurement.
bool holds_quantities(const Heading& heading, std::size_t column, char mark) {
  constexpr std::size_t kMostLabels = 3;
  std::set<std::string_view> different;
  std::ptrdiff_t lead = 0;
  bool measured = false;
  for (const auto& row : heading.sample) {
    const std::string& cell = row[column];
    const auto quantity = parse_quantity(cell, mark);
    lead += quantity ? 1 : is_missing_word(cell) ? 0 : -1;
    if (-2 * lead > std::ssize(heading.sample)) return false;
    if (!quantity) continue;
    if (quantity->unit.size() > 1) different.insert(cell);
    measured = measured || quantity->bound != 0 || cell.find_first_of(" .,") != cell.npos;
  }
  return lead > 0 && (measured || different.size() > kMostLabels);
}

}  // namespace

TableReader::TableReader(const std::filesystem::path& path, const TextOptions& options,
                         TableSettings settings)
    : TableReader(open_source(path, options, std::move(settings)), options) {}

TableReader::TableReader(std::unique_ptr<RowSource> source, TextOptions options)
    : source_(std::move(source)),
      options_(std::move(options)),
      kinds_(heading().kinds),
      dates_(kinds_.size()),
      date_order_(options_.date_order) {
  for (const auto& word : options_.missing) {
    const auto value = parse_number(word, '.');
    if (!value) continue;
    sentinels_.push_back(*value);
    // As a column of single precision holds it, unless that is a count like any other.
    const double single = static_cast<float>(*value);
    const bool count = single == std::trunc(single) && std::abs(single) < 1e15;
    if (single != *value && !count) sentinels_.push_back(single);
  }
  if (!options_.zone.empty() && !(zone_ = Zone::named(options_.zone))) {
    throw InputError(
        message("`zone='{}'` is unknown; give a name such as Europe/Berlin or Asia/Taipei",
                in_quotes(options_.zone)));
  }
  for (std::size_t column = 0; column < kinds_.size() - heading().fact_columns; ++column) {
    ColumnKind& kind = kinds_[column];
    if (kind == ColumnKind::text && holds_quantities(heading(), column, decimal_mark(column))) {
      kind = ColumnKind::number;
    } else if (kind == ColumnKind::number && is_named_as_date(names()[column]) &&
               date_count(column) != DateCount::none) {
      kind = ColumnKind::date;
    }
  }
}

Place TableReader::find(std::string_view name) const { return find_name(names(), name); }

std::size_t TableReader::require(std::string_view name, std::string_view option) const {
  if (const auto column = find(name)) return *column;
  throw InputError(fmt::format("{} has no column {}; give {} one of: {}", source(), in_quotes(name),
                               io::option(option), list_names(names(), 30)));
}

bool TableReader::missing(std::size_t column) const {
  const std::optional<double> value = try_number(column);
  return value && std::isnan(*value);
}

bool TableReader::is_reading(double value) const {
  return std::isfinite(value) && std::ranges::find(sentinels_, value) == sentinels_.end();
}

std::optional<double> TableReader::try_number(std::size_t column) const {
  const std::optional<double> value = source_->number(column);
  if (value ? !is_reading(*value) : std::ranges::count(options_.missing, text(column)) > 0)
    return NAN;
  return value;
}

double TableReader::number(std::size_t column) const {
  if (const auto value = try_number(column)) return *value;
  fail(column, in_quotes(text(column)) +
                   spelled(" is not a number; correct it, or name it with `missing`"));
}

void TableReader::quick_numbers(std::span<const std::size_t> columns, double* values) const {
  source_->numbers(columns, values);
  for (const double sentinel : sentinels_) {
    std::replace(values, values + columns.size(), sentinel, double{NAN});
  }
}

void TableReader::numbers_ahead(std::size_t column, std::size_t count, double* values,
                                std::size_t stride) const {
  source_->numbers_ahead(column, count, values, stride);
  for (const double sentinel : sentinels_) {
    for (std::size_t at = 0; at < count * stride; at += stride) {
      if (values[at] == sentinel) values[at] = NAN;
    }
  }
}

std::string TableReader::place(std::size_t column) const {
  return fmt::format("{}, column {}", source_->place(), in_quotes(names()[column]));
}

void TableReader::fail(std::size_t column, std::string_view problem) const {
  throw BadRow(fmt::format("{}: {}", place(column), problem));
}

TextOptions for_side_file(const TextOptions& options) {
  return {.date_order = options.date_order,
          .encoding = options.encoding,
          .missing = options.missing,
          .zone = options.zone,
          .sheet = options.sheet};
}

}  // namespace fabtrace::io

#include "io/csv_writer.hpp"

#include <array>
#include <charconv>
#include <cmath>

namespace fabtrace::io {
namespace {

template <class Real>
std::string_view shortest_form(Real value, std::array<char, 32>& buffer) {
  if (std::isnan(value)) return {};
  // Or 100000 would be 1e+05.
  const bool whole = std::abs(value) < 1e15 && value == std::trunc(value);
  char* const first = buffer.data();
  char* const limit = first + buffer.size();
  return {first, whole ? std::to_chars(first, limit, value, std::chars_format::fixed).ptr
                       : std::to_chars(first, limit, value).ptr};
}

}  // namespace

bool looks_like_formula(std::string_view text) {
  while (text.starts_with('\'')) text.remove_prefix(1);
  if (text.find_first_of("=+-@\t\r") != 0) return false;
  // A signed number, such as a negative wafer id, is harmless.
  return text.find_first_of("+-") != 0 ||
         text.find_first_not_of("0123456789.", 1) != std::string_view::npos;
}

CsvWriter::CsvWriter(const std::filesystem::path& path, const std::vector<std::string>& header)
    : file_(path) {
  for (const auto& name : header) cell(name);
  end_row();
}

CsvWriter& CsvWriter::cell(std::string_view text) {
  const bool quoted = text.find_first_of(",;|\"\t\r\n") != std::string_view::npos ||
                      text.starts_with(' ') || text.ends_with(' ') || text.starts_with('#');
  plain(quoted ? "\"" : "");
  if (looks_like_formula(text)) line_ += '\'';
  for (const char letter : text) line_.append(letter == '"' ? 2 : 1, letter);
  if (quoted) line_ += '"';
  return *this;
}

CsvWriter& CsvWriter::cell(double value) {
  std::array<char, 32> buffer{};
  return plain(shortest_form(value, buffer));
}

CsvWriter& CsvWriter::cell(float value) {
  std::array<char, 32> buffer{};
  return plain(shortest_form(value, buffer));
}

CsvWriter& CsvWriter::cells(std::span<const double> values) {
  for (const double value : values) cell(value);
  return *this;
}

CsvWriter& CsvWriter::plain(std::string_view text) {
  if (row_started_) line_ += ',';
  row_started_ = true;
  line_ += text;
  return *this;
}

void CsvWriter::end_row() {
  // A row of one empty cell must not look like a blank line.
  line_ += line_.empty() ? "\"\"\n" : "\n";
  file_.write(line_);
  line_.clear();
  row_started_ = false;
}

}  // namespace fabtrace::io

#include "io/table/source.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "io/text/cells.hpp"
#include "io/text/dates.hpp"
#include "io/text/units.hpp"

namespace fabtrace::io {

std::string RowSource::place() const { return fmt::format("{}, row {}", heading_.source, line()); }

std::optional<double> RowSource::number(std::size_t column) const {
  const std::string_view cell = text(column);
  return is_missing_word(cell) ? NAN : parse_number(cell, decimal_mark(column));
}

void RowSource::numbers(std::span<const std::size_t> columns, double* values) const {
  for (const std::size_t column : columns) *values++ = number(column).value_or(NAN);
}

ColumnKind cell_kind(std::string_view text, const TextOptions& options) {
  if (text == "none") return ColumnKind::text;  // More often a label than a gap.
  if (std::ranges::find(options.missing, text) != options.missing.end()) return ColumnKind::empty;
  if (double value = 0; parse_plain_number(text, '.', value)) {
    return std::isfinite(value) ? ColumnKind::number : ColumnKind::empty;
  }
  if (is_missing_word(text)) return ColumnKind::empty;
  if (text.find(':') != text.npos)
    return read_date(text).any() || parse_clock(text) ? ColumnKind::date : ColumnKind::text;
  if (parse_number(text, '.') || parse_number(text, ',')) return ColumnKind::number;
  if (const auto limit = parse_quantity(text, '.'); limit && limit->bound != 0)
    return ColumnKind::number;
  return read_date(text).any() ? ColumnKind::date : ColumnKind::text;
}

ColumnKind sampled_kind(const Heading& heading, std::size_t column, const TextOptions& options) {
  std::array<std::size_t, 4> counts{};
  for (const auto& row : heading.sample) {
    ++counts[static_cast<int>(cell_kind(row[column], options))];
  }
  counts[static_cast<int>(ColumnKind::empty)] = 0;
  return static_cast<ColumnKind>(std::ranges::max_element(counts) - counts.begin());
}

}  // namespace fabtrace::io

#include <algorithm>
#include <map>
#include <set>
#include <tuple>

#include "io/text/names.hpp"
#include "io/text/sample.hpp"

namespace fabtrace::io {
namespace {

constexpr std::size_t kMostKeyValueRows = 40;

bool is_unit(std::string_view text) {
  static const std::set<std::string, std::less<>> kUnits = {
      "-",   "%",    "s",     "sec", "ms",     "min", "h",     "w",      "kw",  "v",   "kv",
      "mv",  "a",    "ma",    "ohm", "hz",     "khz", "mhz",   "pa",     "kpa", "bar", "mbar",
      "psi", "torr", "mtorr", "mt",  "sccm",   "slm", "l/min", "ml/min", "c",   "°c",  "degc",
      "k",   "°",    "deg",   "rpm", "nm",     "um",  "µm",    "mm",     "m",   "å",   "g",
      "kg",  "n",    "a.u.",  "au",  "counts", "ppm", "unit",  "units",  "pcs", "utc"};
  return kUnits.contains(lower_case(text)) || (text.starts_with('[') && text.ends_with(']')) ||
         (text.starts_with('(') && text.ends_with(')'));
}

bool has_value(const SampleRow& row) {
  return std::ranges::any_of(row.cells, &SampleCell::is_value);
}

/// What rows of data look like, from the second half of the sample, where titles are past.
struct DataShape {
  std::vector<std::size_t> value_columns;
  std::vector<std::size_t> text_columns;
  std::size_t width = 0;  ///< Up to the last column that is mostly filled.
  std::size_t filled = 0;
};

DataShape shape_of_data(const std::vector<SampleRow>& rows) {
  struct Tally {
    std::size_t values = 0;
    std::size_t words = 0;
  };
  std::vector<Tally> tallies;
  std::size_t counted = 0;
  for (std::size_t row = rows.size() / 2; row < rows.size(); ++row) {
    if (!has_value(rows[row])) continue;
    ++counted;
    const auto& cells = rows[row].cells;
    tallies.resize(std::max(tallies.size(), cells.size()));
    for (std::size_t column = 0; column < cells.size(); ++column) {
      tallies[column].values += cells[column].is_value() ? 1 : 0;
      tallies[column].words += cells[column].kind == ColumnKind::text ? 1 : 0;
    }
  }
  DataShape shape;
  for (std::size_t column = 0; column < tallies.size(); ++column) {
    const auto [values, words] = tallies[column];
    if (values + words == 0) continue;
    (values >= words ? shape.value_columns : shape.text_columns).push_back(column);
    if (2 * (values + words) > counted) {
      shape.width = column + 1;
      ++shape.filled;
    }
  }
  return shape;
}

/// How a row compares with the data.
struct RowFit {
  std::size_t values = 0;  ///< In the columns that hold values.
  std::size_t words = 0;   ///< Likewise.
  std::size_t names = 0;   ///< Different cells.
  std::size_t units = 0;
  bool wide = false;

  [[nodiscard]] bool is_data() const { return wide && values > 0 && words == 0; }
  [[nodiscard]] bool is_units() const { return units > 0 && 2 * units >= names; }
};

RowFit fit_of(const SampleRow& row, const DataShape& shape) {
  RowFit fit;
  for (const std::size_t column : shape.value_columns) {
    if (column >= row.cells.size()) break;
    fit.values += row.cells[column].is_value() ? 1 : 0;
    fit.words += row.cells[column].kind == ColumnKind::text ? 1 : 0;
  }
  std::set<std::string_view> different;
  std::size_t filled = 0;
  for (const auto& cell : row.cells) {
    if (cell.text.empty()) continue;
    ++filled;
    if (different.insert(cell.text).second && is_unit(cell.text)) ++fit.units;
  }
  fit.names = different.size();
  fit.wide = row.cells.size() >= shape.width && 2 * filled >= shape.filled;
  return fit;
}

std::string without_digits(std::string text) {
  std::erase_if(text, [](char byte) { return byte >= '0' && byte <= '9'; });
  return text;
}

// Whether the row has, in some column of labels, a text unlike the labels below it. That tells a
// header from data where names are numbers, as wavelengths are, or a value is a stray word.
bool names_a_text_column(const std::vector<SampleRow>& rows, std::size_t row,
                         const DataShape& shape) {
  return std::ranges::any_of(shape.text_columns, [&](std::size_t column) {
    if (column >= rows[row].cells.size()) return false;
    const std::string name = without_digits(rows[row].cells[column].text);
    const auto alike = [&](const SampleRow& other) {
      return column < other.cells.size() && has_value(other) &&
             without_digits(other.cells[column].text) == name;
    };
    return std::none_of(rows.begin() + std::ptrdiff_t(row) + 1, rows.end(), alike);
  });
}

std::optional<std::size_t> find_names(const std::vector<SampleRow>& rows, const DataShape& shape,
                                      std::size_t& first_data) {
  std::optional<std::size_t> best;
  std::tuple<bool, std::size_t, bool, bool> best_rank;
  first_data = rows.size();
  for (std::size_t row = 0; row < rows.size(); ++row) {
    const RowFit fit = fit_of(rows[row], shape);
    if (fit.is_data()) {
      first_data = std::min(first_data, row);
      // Lines such as "Samples,120" above a narrow table look like data.
      const bool odd_label = shape.filled == 2 && names_a_text_column(rows, row, shape) &&
                             !names_a_text_column(rows, rows.size() / 2, shape);
      if ((best && !odd_label) || shape.width < 2 || row > kMostKeyValueRows) break;
    } else if (fit.wide && (first_data > row || fit.names == shape.filled) &&
               (first_data > row || !has_value(rows[row]))) {
      const bool comment = rows[row].cells[0].text.starts_with('#');
      const std::tuple rank(!comment, fit.names, fit.values == 0, !fit.is_units());
      // Titles come before the names; rows with a stray word, or with no values at all, after.
      const bool later_wins = fit.values == 0 && fit.words > 0 &&
                              (shape.text_columns.empty() || names_a_text_column(rows, row, shape));
      if (!best || rank > best_rank || (rank == best_rank && later_wins)) {
        best = row;
        best_rank = rank;
      }
    }
  }
  if (first_data == rows.size() || (best && *best > first_data)) return best;
  // A padded title is wide, and yet has far fewer cells than the names.
  const bool weak = !best || 2 * std::get<1>(best_rank) <= shape.filled;
  return weak && names_a_text_column(rows, first_data, shape) ? first_data : best;
}

}  // namespace

HeaderRows find_header(const std::vector<SampleRow>& rows, bool first_is_header) {
  const DataShape shape = shape_of_data(rows);
  HeaderRows header;
  header.names = first_is_header ? 0 : find_names(rows, shape, header.data);
  if (!header.names && header.data == rows.size()) header.names = 0;
  if (!header.names) return header;
  header.data = *header.names + 1;
  if (header.data < rows.size()) {
    const RowFit below = fit_of(rows[header.data], shape);
    const bool unit_words = below.words > 1 || (below.units > 0 && below.is_units());
    if (!has_value(rows[header.data]) && unit_words) header.units = header.data++;
  }
  return header;
}

}  // namespace fabtrace::io

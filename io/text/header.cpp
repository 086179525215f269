#include <algorithm>
#include <map>
#include <set>
#include <tuple>

#include "io/text/names.hpp"
#include "io/text/sample.hpp"
#include "io/text/units.hpp"

namespace fabtrace::io {
namespace {

constexpr std::size_t kMostKeyValueRows = 40;

bool is_unit(std::string_view text) {
  const std::string word = lower_case(text);
  return is_known_unit(text) || word == "-" || word == "unit" || word == "units" || word == "utc" ||
         (text.starts_with('[') && text.ends_with(']')) ||
         (text.starts_with('(') && text.ends_with(')'));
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
    if (!rows[row].has_value()) continue;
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
      return column < other.cells.size() && other.has_value() &&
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
               (first_data > row || !rows[row].has_value())) {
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

// Whether the lines so far leave a column of the data with no name, or two with the same.
bool names_fall_short(const std::vector<SampleRow>& rows, const HeaderRows& header,
                      const DataShape& shape) {
  std::set<std::string> names;
  for (const auto* columns : {&shape.value_columns, &shape.text_columns}) {
    for (const std::size_t column : *columns) {
      std::string name;
      for (const std::size_t row : header.names) {
        if (column < rows[row].cells.size()) name += rows[row].cells[column].text;
      }
      if (name.empty() || !names.insert(name).second) return true;
    }
  }
  return false;
}

// Further lines of names, and the units, stand between the first line and the data.
void find_other_lines(const std::vector<SampleRow>& rows, const DataShape& shape, bool look_above,
                      HeaderRows& header) {
  constexpr std::size_t kMostLines = 5;
  const std::size_t width = rows[header.first].cells.size();
  const auto could_name = [&](std::size_t row) {
    const SampleRow& line = rows[row];
    const RowFit fit = fit_of(line, shape);
    return !line.has_value() && line.cells.size() == width && fit.words > 0 && fit.names > 1 &&
           !fit.is_units() && !line.cells[0].text.ends_with(':');
  };
  // Descriptions are given for every column, and second halves of names only for some.
  const auto continues_above_units = [&](std::size_t row) {
    return row + 1 < rows.size() && fit_of(rows[row + 1], shape).is_units() &&
           rows[row].cells[0].text.empty();
  };
  const std::size_t found = header.first;
  std::optional<std::size_t> other_words;
  for (; header.data < std::min(rows.size(), found + kMostLines) && !rows[header.data].has_value();
       ++header.data) {
    const RowFit below = fit_of(rows[header.data], shape);
    if (below.units > 0 && below.is_units() && !header.units) {
      header.units = header.data;
    } else if (!header.units && could_name(header.data) && below.units == 0 &&
               (names_fall_short(rows, header, shape) || continues_above_units(header.data))) {
      header.names.push_back(header.data);
    } else if (below.words <= 1) {
      break;
    } else if (!other_words) {
      other_words = header.data;
    }
  }
  // Rows of words that no numbers follow are the data.
  if (header.data < rows.size() && !rows[header.data].has_value() && header.data > found + 2) {
    header = {{found}, found + 1, found, found + 2};
  }
  if (!header.units) header.units = other_words;
  while (look_above && header.first > 0 &&
         rows[header.first - 1].line + 1 == rows[header.first].line &&
         could_name(header.first - 1) && names_fall_short(rows, header, shape)) {
    header.names.insert(header.names.begin(), --header.first);
  }
}

}  // namespace

HeaderRows find_header(const std::vector<SampleRow>& rows, bool first_is_header) {
  const DataShape shape = shape_of_data(rows);
  HeaderRows header;
  std::optional<std::size_t> names = first_is_header ? 0 : find_names(rows, shape, header.data);
  for (std::size_t row = 1; row < rows.size() && !first_is_header; ++row) {
    if (rows[row - 1].cells[0].text != kEndOfHeader || rows[row].cells[0].text != "X_Value")
      continue;
    return {{row}, std::nullopt, row, row + 1};
  }
  if (!names && header.data == rows.size()) names = 0;
  if (!names) return {.first = header.data, .data = header.data};
  header = {{*names}, std::nullopt, *names, *names + 1};
  find_other_lines(rows, shape, !first_is_header, header);
  return header;
}

std::optional<std::vector<std::size_t>> match_header(std::span<const std::string> cells,
                                                     std::span<const std::string> names) {
  std::map<std::string, std::size_t> places;
  for (std::size_t at = 0; at < cells.size(); ++at) {
    if (!cells[at].empty()) places.emplace(name_key(cells[at]), at);
  }
  const std::size_t filled = places.size();
  std::vector<std::size_t> order;
  for (const std::string& name : names) {
    const auto place = places.extract(name_key(name));
    order.push_back(place ? place.mapped() : std::string::npos);
  }
  const std::size_t matched = filled - places.size();
  return matched > 1 && 2 * matched > filled ? std::optional(order) : std::nullopt;
}

void cut_at_other_header(std::vector<SampleRow>& rows) {
  std::vector<std::string> header;  // The widest line of words so far that has values below it.
  std::vector<std::string> candidate;
  for (std::size_t row = 0; row < rows.size(); ++row) {
    if (rows[row].has_value()) {
      if (candidate.size() > header.size()) header = candidate;
      continue;
    }
    std::vector<std::string> cells = rows[row].texts();
    if (cells != header && match_header(cells, header)) return rows.resize(row);
    if (cells.size() > candidate.size()) candidate = std::move(cells);
  }
}

}  // namespace fabtrace::io

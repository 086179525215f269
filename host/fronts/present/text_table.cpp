#include "host/fronts/present/text_table.hpp"

#include <algorithm>
#include <cassert>
#include <numeric>
#include <sstream>
#include <utility>

namespace fabtrace::present {
namespace {

constexpr std::size_t kBetweenColumns = 2;
std::size_t line_limit = 0;

std::size_t code_points(const std::string& text) {
  return std::count_if(text.begin(), text.end(), [](char byte) { return (byte & 0xC0) != 0x80; });
}

bool looks_numeric(const std::string& cell) {
  return cell.find_first_not_of("0123456789+-.e%") == std::string::npos;
}

/// Breaks only at spaces, so that a name can still be copied.
std::vector<std::string> wrapped(const std::string& cell, std::size_t width) {
  if (code_points(cell) <= width) return {cell};
  std::vector<std::string> lines;
  std::istringstream words(cell);
  for (std::string word; words >> word;) {
    if (!lines.empty() && code_points(lines.back()) + 1 + code_points(word) <= width) {
      lines.back() += " " + word;
    } else {
      lines.push_back(word);
    }
  }
  return lines;
}

/// Narrows the widest columns until a line fits. If none can, wrapping would only add lines.
std::vector<std::size_t> fitted(const std::vector<std::size_t>& widths,
                                const std::vector<std::vector<std::string>>& rows) {
  constexpr std::size_t kLeastReadable = 16;
  const auto fits = [](const std::vector<std::size_t>& tried) {
    return std::reduce(tried.begin(), tried.end(), kBetweenColumns * (tried.size() - 1)) <=
           line_limit;
  };
  if (line_limit == 0 || fits(widths)) return widths;
  std::vector<std::size_t> least(widths.size(), kLeastReadable);
  for (const auto& row : rows) {
    for (std::size_t column = 0; column < row.size(); ++column) {
      for (const std::string& word : wrapped(row[column], 0))
        least[column] = std::max(least[column], code_points(word));
    }
  }
  std::vector<std::size_t> narrowed = widths;
  for (std::size_t most = line_limit; most >= kLeastReadable; --most) {
    for (std::size_t column = 0; column < widths.size(); ++column)
      narrowed[column] = std::min(widths[column], std::max(most, least[column]));
    if (fits(narrowed)) return narrowed;
  }
  return widths;
}

std::string row_text(const std::vector<std::string>& row, const std::vector<std::size_t>& widths,
                     const std::vector<bool>& numeric) {
  std::vector<std::vector<std::string>> cells;
  std::size_t height = 1;
  for (std::size_t column = 0; column < row.size(); ++column)
    height = std::max(height, cells.emplace_back(wrapped(row[column], widths[column])).size());
  std::string text;
  for (std::size_t at = 0; at < height; ++at) {
    std::string line;
    for (std::size_t column = 0; column < row.size(); ++column) {
      const std::string part = at < cells[column].size() ? cells[column][at] : "";
      const std::string padding(widths[column] - code_points(part), ' ');
      line += numeric[column] ? padding + part : part + padding;
      line.append(kBetweenColumns, ' ');
    }
    line.erase(line.find_last_not_of(' ') + 1);
    text += line + '\n';
  }
  return text;
}

}  // namespace

void fit_tables_to(std::size_t characters) { line_limit = characters; }

std::string printable(std::string text) {
  std::replace_if(
      text.begin(), text.end(), [](unsigned char byte) { return byte < ' ' || byte == 0x7F; }, '?');
  return text;
}

TextTable::TextTable(std::vector<std::string> headings) { add(std::move(headings)); }

void TextTable::add(std::vector<std::string> cells) {
  assert(rows_.empty() || cells.size() == rows_.front().size());
  for (auto& cell : cells) cell = printable(std::move(cell));
  rows_.push_back(std::move(cells));
}

std::string TextTable::str() const {
  const std::size_t columns = rows_.front().size();
  std::vector<std::size_t> widths(columns);
  std::vector<bool> numeric(columns, true);
  for (std::size_t row = 0; row < rows_.size(); ++row) {
    for (std::size_t column = 0; column < columns; ++column) {
      widths[column] = std::max(widths[column], code_points(rows_[row][column]));
      if (row > 0 && !looks_numeric(rows_[row][column])) numeric[column] = false;
    }
  }
  widths = fitted(widths, rows_);
  std::string text;
  for (const auto& row : rows_) text += row_text(row, widths, numeric);
  return text;
}

}  // namespace fabtrace::present

#include "io/workbook/sheet_rows.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cstring>
#include <utility>

#include "io/archive/inflation.hpp"
#include "io/text/cells.hpp"
#include "io/text/names.hpp"

namespace fabtrace::io {
namespace {

/// The limits of the format.
constexpr std::size_t kSheetRows = 1 << 20;
constexpr std::size_t kSheetColumns = 1 << 14;

struct CellReference {
  std::size_t column = 0;
  std::size_t row = 0;
};

/// From a reference such as "AB12".
std::optional<CellReference> cell_reference(std::string_view text) {
  std::size_t column = 0;
  for (; !text.empty() && text[0] >= 'A' && text[0] <= 'Z'; text.remove_prefix(1)) {
    column = column * 26 + (text[0] - 'A' + 1);
    if (column > kSheetColumns) return std::nullopt;
  }
  const auto row = whole_number(text);
  if (column == 0 || !row) return std::nullopt;
  return CellReference{column - 1, *row};
}

std::string reference_text(std::size_t column, std::size_t row) {
  std::string letters;
  for (++column; column > 0; column = (column - 1) / 26) {
    letters.insert(0, 1, static_cast<char>('A' + (column - 1) % 26));
  }
  return letters + std::to_string(row);
}

/// On one line. What XML can't hold is written like _x000D_, and an underscore may be too.
std::string cell_line(std::string_view stored) {
  constexpr std::size_t kEscapeLength = 7;
  std::string text;
  for (std::size_t at = 0; at < stored.size(); ++at) {
    unsigned code = static_cast<unsigned char>(stored[at]);
    if (const auto escape = stored.substr(at, kEscapeLength);
        escape.size() == kEscapeLength && escape.starts_with("_x00") && escape.ends_with('_')) {
      unsigned escaped = 0;
      if (std::from_chars(&escape[4], &escape[6], escaped, 16).ptr == &escape[6] &&
          escaped < 0x80) {
        code = escaped;
        at += kEscapeLength - 1;
      }
    }
    if (code != '\r') text += code < ' ' ? ' ' : static_cast<char>(code);
  }
  return std::string(trimmed(text));
}

bool mentions(ByteStream& bytes, std::string_view word) {
  constexpr std::size_t kSearchBlock = 1 << 16;
  std::string block(word.size() + kSearchBlock, ' ');
  while (const std::size_t count = bytes.read(&block[word.size()], kSearchBlock)) {
    if (memmem(block.data(), word.size() + count, word.data(), word.size()) != nullptr) return true;
    std::memmove(block.data(), &block[count], word.size());
  }
  return false;
}

}  // namespace

SheetRows::SheetRows(const Workbook& book, const Sheet& sheet)
    : XmlPart(*book.archive, sheet.member), book_(book) {}

bool SheetRows::next(SheetRow& row) {
  while (parsed_.empty()) {
    if (!parse_more()) return false;
  }
  row = std::move(parsed_.front());
  parsed_.pop_front();
  return true;
}

void SheetRows::opened(std::string_view element, XmlAttributes attributes) {
  if (element == "c") {
    open_cell(attributes);
  } else if (element == "v" || (element == "t" && !phonetic_)) {
    keep_text_in(value_);
  } else if (element == "f") {
    formula_ = true;
  } else if (element == "rPh") {
    phonetic_ = true;
  } else if (element == "row") {
    const std::size_t number = whole_number(attributes["r"]).value_or(row_.number + 1);
    if (number <= row_.number || number > kSheetRows)
      fail(fmt::format("row {} out of place", number));
    row_ = {number};
    next_column_ = 0;
  }
}

void SheetRows::closed(std::string_view element) {
  if (element == "c") {
    close_cell();
  } else if (element == "rPh") {
    phonetic_ = false;
  } else if (element == "row" && !row_.cells.empty()) {
    parsed_.push_back({row_.number, std::exchange(row_.cells, {})});
  }
}

void SheetRows::open_cell(XmlAttributes attributes) {
  const std::string_view given = attributes["r"];
  const auto reference = given.empty() ? CellReference{next_column_} : cell_reference(given);
  if (!reference || reference->column < next_column_ || reference->column >= kSheetColumns) {
    fail(fmt::format("a cell out of place in row {}", row_.number));
  }
  next_column_ = reference->column + 1;
  type_ = attributes["t"];
  style_ = whole_number(attributes["s"]).value_or(0);
  value_.clear();
  formula_ = false;
}

void SheetRows::close_cell() {
  SheetCell cell{next_column_ - 1};
  const auto reference = [&] { return reference_text(cell.column, row_.number); };
  if (next_column_ == 0 || (!row_.cells.empty() && row_.cells.back().column >= cell.column)) {
    fail(fmt::format("a cell out of place in row {}", row_.number));
  }
  if (value_.empty()) {
    if (formula_ && type_ != "str" && uncomputed_++ == 0) first_uncomputed_ = reference();
    return;
  }
  if ((type_.empty() || type_ == "n") && parse_plain_number(value_, '.', cell.number)) {
    if (style_ < book_.formats.size()) cell.format = book_.formats[style_];
    row_.cells.push_back(std::move(cell));
    return;
  }
  std::string_view stored = value_;
  if (type_ == "b") stored = value_ == "0" || value_ == "false" ? "FALSE" : "TRUE";
  if (type_ == "s") {
    const auto& starts = book_.string_starts;
    const auto index = whole_number(trimmed(value_));
    if (!index || *index >= starts.size() - 1) fail("no text for cell " + reference());
    stored =
        std::string_view(book_.strings).substr(starts[*index], starts[*index + 1] - starts[*index]);
  }
  // One long string may be shared by any number of cells.
  text_bytes_ += stored.size();
  check_inflation(book_.archive->name(), book_.archive->packed_bytes(), text_bytes_);
  cell.text = cell_line(stored);
  if (!cell.text.empty()) row_.cells.push_back(std::move(cell));
}

std::vector<MergedRows> merged_rows(const Workbook& book, const Sheet& sheet) {
  std::vector<MergedRows> merged;
  // They are listed after the rows. A search is far quicker than parsing those twice.
  if (!mentions(*book.archive->open(sheet.member), "mergeCell")) return merged;
  visit_elements(*book.archive, sheet.member, [&](std::string_view element, XmlAttributes given) {
    if (element != "mergeCell") return;
    const std::string_view range = given["ref"];
    const auto first = cell_reference(range.substr(0, range.find(':')));
    const auto last = cell_reference(range.substr(range.find(':') + 1));
    if (first && last && first->row < last->row) {
      merged.push_back({first->row, last->row, first->column});
    }
  });
  std::ranges::sort(merged, {}, &MergedRows::first_row);
  return merged;
}

}  // namespace fabtrace::io

#include "io/workbook/sheet_text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "io/archive/inflation.hpp"
#include "io/option_names.hpp"
#include "io/text/cells.hpp"
#include "io/text/dates.hpp"
#include "io/text/names.hpp"
#include "io/workbook/sheet_rows.hpp"

namespace fabtrace::io {
namespace {

bool holds_values(const SheetRow& row) {
  return std::ranges::any_of(row.cells, [](const SheetCell& cell) {
    return cell.is_number() || parse_number(cell.text, '.') || parse_number(cell.text, ',') ||
           read_date(cell.text).any();
  });
}

/// What the first rows of a sheet show.
struct SheetStart {
  SheetStart(const Workbook& book, const Sheet& sheet) {
    constexpr std::size_t kRowsSeen = 400;
    SheetRows all(book, sheet);
    for (SheetRow row; rows < kRowsSeen && all.next(row); ++rows) {
      first_column = std::min(first_column, row.cells.front().column);
      end_column = std::max(end_column, row.cells.back().column + 1);
      has_values = has_values || holds_values(row);
      for (const SheetCell& cell : row.cells) {
        lead_of_commas += int(parse_number(cell.text, ',').has_value()) -
                          int(parse_number(cell.text, '.').has_value());
      }
    }
  }

  std::size_t rows = 0;
  std::size_t first_column = SIZE_MAX;
  std::size_t end_column = 0;
  bool has_values = false;
  int lead_of_commas = 0;  ///< As the decimal mark of numbers that are stored as text.
};

const Sheet& named_sheet(const Workbook& book, const std::string& wanted) {
  std::vector<std::string> names;
  names.reserve(book.sheets.size());
  for (const Sheet& sheet : book.sheets) names.push_back(sheet.name);
  if (const auto index = find_name(names, wanted)) return book.sheets[*index];
  if (const auto number = whole_number(wanted); number && *number - 1 < names.size()) {
    return book.sheets[*number - 1];
  }
  throw InputError(message("{} has no sheet {}; give `sheet` one of: {}", book.archive->name(),
                           in_quotes(wanted), list_names(names, 30)));
}

const Sheet& only_table(const Workbook& book, const Monitor& monitor) {
  const std::string& name = book.archive->name();
  std::vector<std::string> filled;
  std::vector<std::string> tables;
  for (const Sheet& sheet : book.sheets) {
    const SheetStart start(book, sheet);
    if (start.rows > 0) filled.push_back(sheet.name);
    if (start.has_values && !sheet.hidden) tables.push_back(sheet.name);
  }
  if (tables.empty()) tables = filled;
  if (tables.empty()) return book.sheets.front();
  if (tables.size() > 1) {
    throw InputError(
        message("{} has tables on the sheets {}; choose one with `sheet`, or as in \"{}/{}\"", name,
                list_names(tables, 30), name, tables[0]));
  }
  std::erase(filled, tables[0]);
  if (!filled.empty()) {
    monitor.warn(message("{}: the sheet {} is read, and not {}; choose another with `sheet`", name,
                         in_quotes(tables[0]), list_names(filled)));
  }
  return named_sheet(book, tables[0]);
}

class SheetText final : public ByteStream {
 public:
  SheetText(std::shared_ptr<const ZipArchive> archive, TextOptions& options, FileBytes& file)
      : file_(file),
        book_(std::move(archive)),
        sheet_(options.sheet.empty() ? only_table(book_, file.monitor())
                                     : named_sheet(book_, options.sheet)),
        start_(book_, sheet_),
        merged_(merged_rows(book_, sheet_)),
        rows_(book_, sheet_) {
    if (options.decimal == DecimalMark::automatic) {
      options.decimal = start_.lead_of_commas > 0 ? DecimalMark::comma : DecimalMark::point;
    }
    mark_ = options.decimal == DecimalMark::comma ? ',' : '.';
    options.delimiter = '\t';
  }

  std::size_t read(char* to, std::size_t room) override {
    if (taken_ == text_.size()) refill();
    const std::size_t count = text_.copy(to, room, taken_);
    taken_ += count;
    return count;
  }
  [[nodiscard]] bool ready() const override { return true; }

 private:
  void refill() {
    constexpr std::size_t kTextAtOnce = 1 << 16;
    text_.clear();
    taken_ = 0;
    for (SheetRow row; text_.size() < kTextAtOnce && rows_.next(row);) {
      fill_merged(row);
      write(row);
    }
    written_ += text_.size();
    check_inflation(book_.archive->name(), book_.archive->packed_bytes(), written_);
    file_.report_share(rows_.share_parsed());
    if (text_.empty() && rows_.uncomputed() > 0 && !std::exchange(warned_, true)) {
      file_.monitor().warn(fmt::format(
          "{}: formulas with no saved result are read as empty: {}, first in {}; open the "
          "workbook and save it again",
          file_.name(), rows_.uncomputed(), rows_.first_uncomputed()));
    }
  }

  // A merged cell stands for each of its rows, but a header's does not repeat in the row of units.
  void fill_merged(SheetRow& row) {
    const auto place_of = [&row](std::size_t column) {
      const auto at = std::ranges::lower_bound(row.cells, column, {}, &SheetCell::column);
      return std::pair(at, at != row.cells.end() && at->column == column);
    };
    std::erase_if(spanning_, [&row](const auto& one) { return one.second.first < row.number; });
    if (!spanning_.empty() && holds_values(row)) {
      for (const auto& [column, span] : spanning_) {
        if (const auto [at, filled] = place_of(column); !filled) row.cells.insert(at, span.second);
      }
    }
    for (; next_merged_ < merged_.size() && merged_[next_merged_].first_row <= row.number;
         ++next_merged_) {
      const auto [first_row, last_row, column] = merged_[next_merged_];
      const auto [at, filled] = place_of(column);
      if (filled && first_row == row.number) spanning_[column] = {last_row, *at};
    }
  }

  void write(const SheetRow& row) {
    if (row.cells.front().column < start_.first_column) {
      throw InputError(fmt::format("{}, line {}: a cell stands left of the table; remove it",
                                   file_.name(), row.number));
    }
    while (++line_ < row.number) {
      text_.append(start_.end_column - start_.first_column - 1, '\t') += '\n';
      check_inflation(book_.archive->name(), book_.archive->packed_bytes(),
                      written_ + text_.size());
    }
    std::size_t column = start_.first_column;
    for (const SheetCell& cell : row.cells) {
      text_.append(cell.column - std::exchange(column, cell.column), '\t');
      if (cell.is_number()) {
        text_ += formatted(cell.number, cell.format, book_.from_1904, mark_);
      } else if (cell.text.find('"') == std::string::npos) {
        text_ += cell.text;
      } else {
        text_ += '"';
        for (const char letter : cell.text) text_.append(letter == '"' ? 2 : 1, letter);
        text_ += '"';
      }
    }
    text_.append(std::max(start_.end_column - 1, column) - column, '\t') += '\n';
  }

  FileBytes& file_;
  Workbook book_;
  const Sheet& sheet_;
  SheetStart start_;
  std::vector<MergedRows> merged_;
  SheetRows rows_;
  std::size_t next_merged_ = 0;
  /// For each column, the last row and the value of a merged cell that has begun.
  std::map<std::size_t, std::pair<std::size_t, SheetCell>> spanning_;
  char mark_ = '.';
  std::string text_;
  std::size_t taken_ = 0;
  std::size_t written_ = 0;
  std::size_t line_ = 0;
  bool warned_ = false;
};

}  // namespace

std::unique_ptr<ByteStream> sheet_text(std::shared_ptr<const ZipArchive> archive,
                                       TextOptions& options, FileBytes& file) {
  return std::make_unique<SheetText>(std::move(archive), options, file);
}

}  // namespace fabtrace::io

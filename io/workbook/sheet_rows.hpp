#pragma once

#include <cstddef>
#include <deque>
#include <string>
#include <vector>

#include "io/workbook/workbook.hpp"
#include "io/workbook/xml.hpp"

namespace fabtrace::io {

struct SheetCell {
  std::size_t column = 0;  ///< From 0.
  std::string text;        ///< Empty for a number.
  double number = 0;
  NumberFormat format;

  [[nodiscard]] bool is_number() const { return text.empty(); }
};

struct SheetRow {
  std::size_t number = 0;        ///< From 1.
  std::vector<SheetCell> cells;  ///< Those that hold something, from left to right.
};

/// The rows of a sheet that hold something, from the top.
class SheetRows final : private XmlPart {
 public:
  /// Views `book`.
  SheetRows(const Workbook& book, const Sheet& sheet);

  bool next(SheetRow& row);
  using XmlPart::share_parsed;

  /// Formulas that were saved without their results, so far, and a reference to the first.
  [[nodiscard]] std::size_t uncomputed() const { return uncomputed_; }
  [[nodiscard]] const std::string& first_uncomputed() const { return first_uncomputed_; }

 private:
  void opened(std::string_view element, XmlAttributes attributes) override;
  void closed(std::string_view element) override;
  void open_cell(XmlAttributes attributes);
  void close_cell();

  const Workbook& book_;
  std::deque<SheetRow> parsed_;
  SheetRow row_;
  std::size_t next_column_ = 0;
  std::size_t text_bytes_ = 0;
  std::string type_;
  std::string value_;
  std::size_t style_ = 0;
  bool formula_ = false;
  bool phonetic_ = false;
  std::size_t uncomputed_ = 0;
  std::string first_uncomputed_;
};

/// Cells of one column that were merged, of which the first holds the value.
struct MergedRows {
  std::size_t first_row = 0;
  std::size_t last_row = 0;
  std::size_t column = 0;
};

/// In the order of their first rows.
std::vector<MergedRows> merged_rows(const Workbook& book, const Sheet& sheet);

}  // namespace fabtrace::io

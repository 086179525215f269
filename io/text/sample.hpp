#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "io/table/source.hpp"

namespace fabtrace::io {

struct SampleCell {
  std::string text;
  ColumnKind kind = ColumnKind::empty;  ///< A time of day counts as a date.

  [[nodiscard]] bool is_value() const {
    return kind == ColumnKind::number || kind == ColumnKind::date;
  }
};

struct SampleRow {
  std::int64_t line = 0;
  std::vector<SampleCell> cells;

  [[nodiscard]] std::vector<std::string> texts() const;
  [[nodiscard]] bool has_value() const;
};

/// The first rows of a table that are not blank.
struct Sample {
  std::vector<SampleRow> rows;
  bool recoded = false;
};

/// The first rows of `text`, from `first_line` on. `last` says that no more text follows.
Sample sample_rows(std::string_view text, bool last, char delimiter, const TextOptions& options,
                   std::size_t first_line);

/// The delimiter that cuts the most lines alike; '\n' if the table has one column.
char detect_delimiter(std::string_view text, bool last, std::size_t first_line);

/// ' ', or kAligned if spaces line the columns up.
char kind_of_spaces(std::string_view text, bool last, std::size_t first_line);

/// Rows of a sample.
struct HeaderRows {
  std::vector<std::size_t> names;  ///< Several if each name runs over several lines.
  std::optional<std::size_t> units;
  std::size_t first = 0;  ///< Below the titles.
  std::size_t data = 0;
};

/// `rows` is not empty. If `first_is_header`, only the rows below it are looked for.
HeaderRows find_header(const std::vector<SampleRow>& rows, bool first_is_header);

/// If `cells` are a header that has most of `names`, the place in it of each name, or npos.
std::optional<std::vector<std::size_t>> match_header(std::span<const std::string> cells,
                                                     std::span<const std::string> names);

/// Drops the rows from where the header comes again in another order.
void cut_at_other_header(std::vector<SampleRow>& rows);

/// Of a line such as "Recipe:,OX", "Recipe,OX" or "# Recipe = OX".
std::vector<Fact> facts_in(std::span<const std::string> cells);
/// Whether the line, among rows of `width` cells, gives one of the facts again.
bool update_facts(std::vector<Fact>& known, std::span<const std::string> cells, std::size_t width);

/// The line that ends the preamble of a LabVIEW measurement file.
constexpr std::string_view kEndOfHeader = "***End_of_Header***";

}  // namespace fabtrace::io

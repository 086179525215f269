#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/table/reader.hpp"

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

/// Rows of a sample.
struct HeaderRows {
  std::optional<std::size_t> names;
  std::optional<std::size_t> units;
  std::size_t data = 0;
};

/// `rows` is not empty. If `first_is_header`, only a row of units is looked for.
HeaderRows find_header(const std::vector<SampleRow>& rows, bool first_is_header);

}  // namespace fabtrace::io

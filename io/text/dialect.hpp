#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "io/table/source.hpp"
#include "io/text/records.hpp"

namespace fabtrace::io {

/// How one table is spelled and laid out.
struct Dialect {
  char delimiter = ',';
  std::vector<std::string> names;
  std::vector<std::string> units;
  std::vector<ColumnKind> kinds;
  /// The decimal mark of each column; 0 if nothing has shown it and 1,234 could be either.
  std::vector<char> marks;
  std::vector<std::vector<std::string>> sample;
  std::vector<Fact> facts;
  /// The lines of the header as they stand, to know them when they come again.
  std::vector<std::vector<std::string>> heading_rows;
  std::int64_t lines_before_data = 0;
  std::size_t least_cells = 0;  ///< Some exports leave out empty cells at the end of a row.
  bool has_units_row = false;
  bool recoded = false;
};

/// "s" for "[s]", and "" for "-".
std::string bare_unit(std::string_view text);

/// Learns from the text ahead, and takes none of it.
Dialect learn_dialect(RecordReader& records, const TextOptions& options,
                      const TableSettings& settings);

}  // namespace fabtrace::io

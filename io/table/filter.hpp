#pragma once

#include <algorithm>
#include <string_view>
#include <vector>

#include "io/table/roles.hpp"

namespace fabtrace::io {

inline bool passes(const RunFilter& filter, std::string_view text) {
  return (std::ranges::count(filter.values, text) > 0) != filter.negated;
}

/// A slip in "fault!=leak" would otherwise let the faulty rows through. `what` is "run" or "row".
void warn_of_unknown_value(const RunFilter& filter, std::string_view value, std::string_view what,
                           const Monitor& monitor);

/// Chooses the rows of tables.
class RowFilter {
 public:
  explicit RowFilter(std::vector<RunFilter> filters);

  /// A filter names a column, or "run", "chamber" or "recipe". Throws InputError otherwise.
  void open(const TableReader& table);
  [[nodiscard]] std::vector<std::size_t> columns() const;
  /// Of the table's current row.
  bool passes();
  /// Of each value that no row so far has had, once.
  void warn_of_unknown_values(const Monitor& monitor);

 private:
  struct Test {
    RunFilter filter;
    std::vector<bool> seen;
    std::size_t column = 0;
  };

  const TableReader* table_ = nullptr;
  std::vector<Test> tests_;
};

}  // namespace fabtrace::io

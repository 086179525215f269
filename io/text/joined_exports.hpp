#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "io/text/dialect.hpp"

namespace fabtrace::io {

/// Exports that were joined have their facts, their header and their units again, perhaps others.
class JoinedExports {
 public:
  JoinedExports(const Dialect& dialect, const Monitor& monitor);

  /// Quick, since it is asked of every row. A word in one column of numbers is enough of a hint.
  [[nodiscard]] bool may_be_heading(const RawCells& cells, std::int64_t line) const {
    if (cells.size() != dialect_.names.size() || probe_ >= cells.size() || line == header_line_ + 1)
      return true;
    for (const char byte : cells[probe_]) {
      if (byte != '"' && byte != ' ')
        return is_letter(byte) || (!dialect_.facts.empty() && cells.back().empty());
    }
    return !dialect_.facts.empty();
  }
  /// Whether the current row of `source`, which `cells` are, is such a line. If so, `heading` is
  /// updated.
  bool take(const RawCells& cells, const RowSource& source, Heading& heading);

  /// Whether the latest header is in another order than the first.
  [[nodiscard]] bool reorders() const { return !order_.empty(); }
  [[nodiscard]] std::size_t width() const { return width_; }
  void reorder(RawCells& cells) const;

 private:
  static bool is_letter(char byte) { return byte > '9' || byte < '+'; }
  void take_header(std::vector<std::size_t> order, const std::vector<std::string>& names,
                   const RowSource& source);
  void find_probe();

  const Dialect& dialect_;
  const Monitor& monitor_;
  std::size_t probe_ = 0;           ///< A cell that holds a value in rows of data.
  std::vector<std::size_t> order_;  ///< Where each column now is.
  std::size_t width_ = 0;
  std::int64_t header_line_ = -1;
};

}  // namespace fabtrace::io

#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "fabtrace/read.hpp"
#include "io/table/reader.hpp"

namespace fabtrace::io {

struct Heading {
  std::string source;
  std::vector<std::string> names;
  std::vector<std::string> units;
  std::vector<ColumnKind> kinds;
};

/// A table that runs are read from. The members mean what TableReader's do.
class Rows {
 public:
  virtual ~Rows() = default;

  [[nodiscard]] const Heading& heading() const { return heading_; }
  virtual bool next() = 0;
  [[nodiscard]] virtual std::string_view text(std::size_t column) const = 0;
  [[nodiscard]] virtual std::optional<double> try_number(std::size_t column) const = 0;
  virtual std::size_t numbers(std::span<const std::size_t> columns, double* values) const;
  [[nodiscard]] virtual double date(std::size_t column) const = 0;
  [[nodiscard]] virtual std::string place(std::size_t column) const = 0;
  [[nodiscard]] virtual InputFile input() const = 0;

 protected:
  Heading heading_;
};

std::unique_ptr<Rows> file_rows(const std::string& path, const TextOptions& options,
                                TableSettings settings);

/// Views `columns`.
std::unique_ptr<Rows> column_rows(const std::vector<Column>& columns, const TextOptions& options);

/// The samples of a runs x time x sensors array in another program's HDF5 file.
std::unique_ptr<Rows> array_rows(const std::string& path, const ReadOptions& options);

/// The shortest text that reads back as `value`; empty for NaN.
std::string number_text(double value);

}  // namespace fabtrace::io

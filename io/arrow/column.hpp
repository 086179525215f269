#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/arrow/c_interface.hpp"

namespace fabtrace::io {

/// How Arrow stores a column's values, and what they mean.
struct ArrowType {
  enum class Storage { none, bit, integer, natural, real, bytes, byte_views, fixed_bytes };
  enum class Meaning { number, decimal, text, day, local_time, instant, clock, duration };

  Storage storage = Storage::none;
  Meaning meaning = Meaning::number;
  int width = 0;        ///< Bytes of a value, or of an offset to one.
  double per_unit = 1;  ///< Stored counts in 1, or in a second.

  /// Nothing for lists, maps and others that are no single value.
  static std::optional<ArrowType> of(std::string_view format);

  [[nodiscard]] bool is_text() const { return meaning == Meaning::text; }
  [[nodiscard]] bool is_date() const {
    return meaning == Meaning::day || meaning == Meaning::local_time || meaning == Meaning::instant;
  }
};

/// A column of a stream. The fields of a struct are columns too, named like "gas.flow".
struct ArrowColumn {
  std::string name;
  std::vector<std::int64_t> path;  ///< The child to take at each level of a batch.
  ArrowType type;
  std::optional<ArrowType> index;  ///< If the values are looked up in a dictionary.
};

/// Adds the names of the columns that can't be read to `left_out`.
std::vector<ArrowColumn> arrow_columns(const ArrowSchema& schema,
                                       std::vector<std::string>& left_out);

/// A column within one batch. Views both.
class ArrowCells {
 public:
  ArrowCells(const ArrowColumn& column, const ArrowArray& batch);

  /// Dates and times are in seconds. NaN for null and for text.
  [[nodiscard]] double number(std::int64_t row) const {
    return doubles_ != nullptr ? doubles_[row] : floats_ != nullptr ? floats_[row] : converted(row);
  }
  /// The same for every row, if they are stored just so; else null.
  [[nodiscard]] const double* doubles() const { return doubles_; }
  /// How many of the `most` rows after `row` hold what it does, before any holds something else.
  [[nodiscard]] std::int64_t repeats(std::int64_t row, std::int64_t most) const;
  /// Empty for null. May point into `scratch`.
  [[nodiscard]] std::string_view text(std::int64_t row, std::string& scratch) const;

 private:
  struct Level {
    const ArrowArray* array;
    std::int64_t offset;  ///< Of the batch's first row in its buffers.
  };
  /// Of a row's value in the buffers of `values_`; negative for null.
  [[nodiscard]] std::int64_t position(std::int64_t row) const;
  [[nodiscard]] std::string_view bytes_at(std::int64_t at) const;
  [[nodiscard]] double converted(std::int64_t row) const;

  /// One of them is set in the usual case, of readings with no nulls.
  const double* doubles_ = nullptr;
  const float* floats_ = nullptr;
  const ArrowColumn* column_;
  std::vector<Level> nullable_;
  Level leaf_;
  const ArrowArray* values_;
};

}  // namespace fabtrace::io

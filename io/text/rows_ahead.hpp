#pragma once

#include <array>
#include <future>
#include <string>
#include <vector>

#include "io/text/dialect.hpp"
#include "io/text/records.hpp"

namespace fabtrace::io {

/// Gives the records of a RecordReader, in order. Large stretches with no quotes are cut into cells
/// and converted to numbers on other threads, ahead of the caller.
class RowsAhead {
 public:
  /// Nothing is read ahead unless `enabled`.
  RowsAhead(RecordReader& records, const Dialect& dialect, bool enabled);

  /// As RecordReader::next. `numbers` is null, or has for each cell its finite value or NaN.
  bool next(RawCells& cells, const double*& numbers);

 private:
  struct Batch {
    std::string text;
    RawCells cells;
    std::vector<double> numbers;
    std::vector<std::size_t> row_starts;  ///< In `cells`, and then their count.
    std::future<void> parsing;            ///< Last, so that it is waited for first.
  };

  void launch_batches();
  void parse(Batch& batch) const;

  RecordReader& records_;
  char delimiter_;
  std::vector<char> marks_;  ///< 0 for a column that is not of numbers.
  std::int64_t rows_before_trying_;
  std::size_t oldest_ = 0;
  std::size_t launched_ = 0;
  std::size_t row_ = 0;  ///< Of the oldest batch.
  std::array<Batch, 3> batches_;
};

}  // namespace fabtrace::io

#include "io/text/rows_ahead.hpp"

#include <cmath>
#include <limits>

#include "io/text/cells.hpp"
#include "io/text/short_decimal.hpp"

namespace fabtrace::io {
namespace {

/// Small files, and those full of quotes, are not worth a thread.
constexpr std::int64_t kRowsBetweenTries = 1000;

double quick_value(std::string_view cell, char mark) {
  double value = NAN;
  if (mark == 0 || parse_short_decimal(cell, mark, value)) return value;
  return parse_plain_number(cell, mark, value) && std::isfinite(value) ? value : NAN;
}

}  // namespace

RowsAhead::RowsAhead(RecordReader& records, const Dialect& dialect, bool enabled)
    : records_(records),
      delimiter_(dialect.delimiter),
      marks_(dialect.marks),
      rows_before_trying_(enabled ? kRowsBetweenTries : std::numeric_limits<std::int64_t>::max()) {
  for (std::size_t column = 0; column < marks_.size(); ++column) {
    if (dialect.kinds[column] != ColumnKind::number) marks_[column] = 0;
  }
}

bool RowsAhead::next(RawCells& cells, const double*& numbers) {
  if (launched_ > 0 && row_ + 1 == batches_[oldest_].row_starts.size()) {
    oldest_ = (oldest_ + 1) % batches_.size();
    --launched_;
    launch_batches();
  } else if (launched_ == 0 && --rows_before_trying_ <= 0) {
    launch_batches();
  }
  if (launched_ == 0) {
    numbers = nullptr;
    return records_.next(delimiter_, cells);
  }
  Batch& batch = batches_[oldest_];
  if (batch.parsing.valid()) {
    batch.parsing.get();
    row_ = 0;
  }
  const std::size_t first = batch.row_starts[row_++];
  cells.assign(batch.cells.data() + first, batch.cells.data() + batch.row_starts[row_]);
  numbers = batch.numbers.data() + first;
  records_.count_taken_line();
  return true;
}

void RowsAhead::launch_batches() {
  rows_before_trying_ = kRowsBetweenTries;
  for (; launched_ < batches_.size(); ++launched_) {
    Batch& batch = batches_[(oldest_ + launched_) % batches_.size()];
    if (!records_.take_plain_lines(batch.text)) break;
    batch.parsing = std::async(std::launch::async, [this, &batch] { parse(batch); });
  }
}

void RowsAhead::parse(Batch& batch) const {
  const std::size_t length = batch.text.size();
  batch.text.append(kReadableSlack, '\0');
  batch.cells.clear();
  batch.row_starts.assign(1, 0);
  RawCells row;
  for (std::string_view text(batch.text.data(), length); !text.empty();) {
    text.remove_prefix(split_record(text, delimiter_, true, row).length);
    text.remove_prefix(text.starts_with("\r\n") ? 2 : 1);
    const std::size_t first = batch.cells.size();
    batch.cells.insert(batch.cells.end(), row.begin(), row.end());
    batch.row_starts.push_back(batch.cells.size());
    if (batch.numbers.size() < batch.cells.size()) batch.numbers.resize(2 * batch.cells.size());
    double* const numbers = batch.numbers.data() + first;
    for (std::size_t column = 0; column < std::min(row.size(), marks_.size()); ++column) {
      numbers[column] = quick_value(row[column], marks_[column]);
    }
  }
}

}  // namespace fabtrace::io

#include "io/arrow/batch_rows.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <deque>
#include <set>

#include "io/limits.hpp"
#include "io/text/cells.hpp"
#include "io/text/dates.hpp"
#include "io/text/names.hpp"

namespace fabtrace::io {
namespace {

/// Are fetched into the cache, since the processor follows too few columns by itself.
constexpr std::int64_t kRowsAhead = 64;

class BatchRows final : public RowSource {
 public:
  BatchRows(std::unique_ptr<Batches> batches, std::string name, const std::vector<Fact>& constants,
            const TextOptions& options, const Monitor& monitor)
      : batches_(std::move(batches)) {
    heading_.source = std::move(name);
    choose_columns(monitor);
    for (const auto& [constant, value] : constants) {
      if (find_name(heading_.names, constant)) continue;
      heading_.names.push_back(constant);
      constants_.push_back(value);
    }
    heading_.units.resize(heading_.names.size());
    spelled_.resize(columns_.size());
    doubles_.resize(heading_.names.size());
    take_sample();
    settle_kinds(options);
  }

  bool next() override {
    ++line_;
    if (++row_ < rows_in_batch_) return true;
    if (rows_in_batch_ > 0) held_.pop_front();
    rows_in_batch_ = 0;
    if (held_.empty() && !fetch()) return false;
    enter(held_.front());
    return true;
  }

  std::int64_t line() const override { return line_; }
  InputFile input() const override { return batches_->input(); }

  std::string_view text(std::size_t column) const override {
    if (column >= spelled_.size()) return constants_[column - spelled_.size()];
    const Spelled& cell = spelled_[column];
    return row_ < cell.until ? cell.text : spell(column);
  }

  std::optional<double> number(std::size_t column) const override {
    if (is_numeric(column)) return cells_[column].number(row_);
    return RowSource::number(column);
  }

  void numbers(std::span<const std::size_t> columns, double* values) const override {
    const std::int64_t row = row_;
    for (const std::size_t column : columns) {
      if (const double* const stored = doubles_[column]) {
        __builtin_prefetch(stored + std::min(row + kRowsAhead, rows_in_batch_));
        *values++ = stored[row];
      } else {
        *values++ = is_numeric(column) ? cells_[column].number(row) : NAN;
      }
    }
  }

  std::optional<Timestamp> timestamp(std::size_t column) const override {
    if (column >= columns_.size() || !columns_[column].type.is_date()) return std::nullopt;
    return Timestamp{cells_[column].number(row_),
                     columns_[column].type.meaning != ArrowType::Meaning::instant};
  }

  std::size_t rows_alike(std::span<const std::size_t> steady) const override {
    std::int64_t until = rows_in_batch_;
    for (const std::size_t column : steady) {
      if (column >= spelled_.size()) continue;
      if (row_ >= spelled_[column].until) spell(column);
      until = std::min(until, spelled_[column].until);
    }
    return until - row_ - 1;
  }

  void numbers_ahead(std::size_t column, std::size_t count, double* values,
                     std::size_t stride) const override {
    const std::int64_t first = row_ + 1;
    const std::int64_t end = first + static_cast<std::int64_t>(count);
    if (const double* const stored = doubles_[column]) {
      for (std::int64_t row = first; row < end; ++row, values += stride) {
        __builtin_prefetch(stored + std::min(row + kRowsAhead, rows_in_batch_));
        *values = stored[row];
      }
      return;
    }
    const bool typed =
        is_numeric(column) || (column < columns_.size() && columns_[column].type.is_date());
    for (std::int64_t row = first; row < end; ++row, values += stride)
      *values = typed ? cells_[column].number(row) : NAN;
  }

  void skip(std::size_t count) override {
    row_ += static_cast<std::int64_t>(count);
    line_ += static_cast<std::int64_t>(count);
  }

 private:
  /// Ids and steps stay the same for many rows, and are spelled once for all of them.
  struct Spelled {
    std::string_view text;
    std::int64_t until = 0;  ///< The first row of the batch that may differ.
    std::string scratch;
  };

  [[gnu::noinline]] std::string_view spell(std::size_t column) const {
    Spelled& cell = spelled_[column];
    cell.until = row_ + 1 + cells_[column].repeats(row_, rows_in_batch_ - row_ - 1);
    cell.text = cells_[column].text(row_, cell.scratch);
    // Neither bytes nor, in a damaged file, strings need be UTF-8.
    if (!is_utf8(cell.text)) cell.text = cell.scratch = from_windows_1252(cell.text);
    return cell.text = trimmed(cell.text);
  }

  [[nodiscard]] bool is_numeric(std::size_t column) const { return numeric_[column] != 0; }

  void choose_columns(const Monitor& monitor) {
    const ArrowOwned<ArrowSchema> schema = batches_->schema();
    if (schema.format != std::string_view("+s")) {
      throw InputError(heading_.source + " is a single column; give a table");
    }
    std::vector<std::string> left_out;
    columns_ = arrow_columns(schema, left_out);
    // What pandas calls an index without a name: row numbers, unless it holds dates.
    std::erase_if(columns_, [](const ArrowColumn& column) {
      return column.name.starts_with("__index_level_") &&
             column.type.meaning == ArrowType::Meaning::number &&
             column.type.storage != ArrowType::Storage::real;
    });
    if (!left_out.empty()) {
      monitor.warn(fmt::format(
          "{}: columns of lists or other compound values are left out: {}; to read them, write "
          "one row for each sample",
          heading_.source, list_names(left_out)));
    }
    if (columns_.empty() || columns_.size() > kMostColumns) {
      throw InputError(fmt::format("{} has {} columns of single values; give from 1 to {}",
                                   heading_.source, columns_.size(), kMostColumns));
    }
    std::set<std::string> taken;
    for (const ArrowColumn& column : columns_) {
      const std::size_t number = heading_.names.size() + 1;
      std::string name(
          trimmed(is_utf8(column.name) ? column.name : from_windows_1252(column.name)));
      if (name.starts_with("__index_level_") && column.type.is_date()) name = "timestamp";
      if (name.empty()) name = fmt::format("column{}", number);
      if (taken.contains(name)) name += fmt::format(" (column {})", number);
      taken.insert(name);
      heading_.names.push_back(name);
    }
  }

  bool fetch() {
    while (!ended_) {
      ArrowOwned<ArrowArray> batch = batches_->next();
      ended_ = batch.release == nullptr;
      if (ended_ || batch.length == 0) continue;
      held_.push_back(std::move(batch));
      return true;
    }
    return false;
  }

  void enter(const ArrowArray& batch) {
    cells_.clear();
    for (std::size_t column = 0; column < columns_.size(); ++column) {
      doubles_[column] = cells_.emplace_back(columns_[column], batch).doubles();
      spelled_[column].until = 0;
    }
    rows_in_batch_ = batch.length;
    row_ = 0;
  }

  void take_sample() {
    auto& sample = heading_.sample;
    while (sample.size() < kSampleRows && fetch()) {
      for (enter(held_.back()); row_ < rows_in_batch_ && sample.size() < kSampleRows; ++row_) {
        std::vector<std::string>& cells = sample.emplace_back(heading_.names.size());
        for (std::size_t column = 0; column < cells.size(); ++column) cells[column] = text(column);
      }
    }
    rows_in_batch_ = 0;
  }

  /// Whether a column of the file, whose kind is settled, holds more than times of day.
  [[nodiscard]] bool has_dates() const {
    for (std::size_t column = 0; column < columns_.size(); ++column) {
      const bool date = heading_.kinds[column] == ColumnKind::date;
      if (date && !parse_clock(heading_.sample[0][column])) return true;
    }
    return false;
  }

  void settle_kinds(const TextOptions& options) {
    // Digits that were stored as text are an id, unless the writer typed nothing at all.
    const bool typed = std::ranges::any_of(columns_, [](const ArrowColumn& column) {
      return column.type.meaning == ArrowType::Meaning::number ||
             column.type.meaning == ArrowType::Meaning::decimal;
    });
    for (std::size_t column = 0; column < heading_.names.size(); ++column) {
      const bool constant = column >= columns_.size();
      const ArrowType* const type = constant ? nullptr : &columns_[column].type;
      const bool dated = constant && !heading_.sample.empty() && has_dates();
      ColumnKind kind = ColumnKind::number;
      if (constant || type->is_text()) {
        kind = sampled_kind(heading_, column, options);
        // A folder for each day says less of when a run started than the file's own dates.
        const bool as_sampled =
            kind == ColumnKind::date ? !(constant && dated) : !(constant || typed);
        if (!as_sampled) kind = ColumnKind::text;
      } else if (type->is_date() || type->meaning == ArrowType::Meaning::clock) {
        kind = ColumnKind::date;
      } else if (type->storage == ArrowType::Storage::none) {
        kind = ColumnKind::empty;
      } else if (type->meaning == ArrowType::Meaning::duration) {
        heading_.units[column] = "s";
      }
      heading_.kinds.push_back(kind);
      numeric_.push_back(kind == ColumnKind::number && !type->is_text() ? 1 : 0);
    }
  }

  std::unique_ptr<Batches> batches_;
  std::vector<ArrowColumn> columns_;
  std::vector<std::string> constants_;
  std::vector<char> numeric_;
  std::deque<ArrowOwned<ArrowArray>> held_;  ///< The current batch, and those that were sampled.
  std::vector<ArrowCells> cells_;
  std::vector<const double*> doubles_;
  mutable std::vector<Spelled> spelled_;
  std::int64_t rows_in_batch_ = 0;
  std::int64_t row_ = 0;
  std::int64_t line_ = 0;
  bool ended_ = false;
};

}  // namespace

std::unique_ptr<RowSource> batch_rows(std::unique_ptr<Batches> batches, std::string name,
                                      const std::vector<Fact>& constants,
                                      const TextOptions& options, const Monitor& monitor) {
  return std::make_unique<BatchRows>(std::move(batches), std::move(name), constants, options,
                                     monitor);
}

}  // namespace fabtrace::io

#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "io/table/date_counts.hpp"
#include "io/table/notes.hpp"
#include "io/table/source.hpp"
#include "io/table/zone.hpp"

namespace fabtrace::io {

/// A date such as 01/02/2024, in a file where nothing tells day from month.
class AmbiguousDate : public InputError {
 public:
  using InputError::InputError;
};

struct DateReadings;

using Place = std::optional<std::size_t>;  ///< Of a column that a table may lack.

/// Reads the rows of any source, and gives their cells a meaning.
class TableReader {
 public:
  /// The path "-" is standard input. Throws InputError if there is no table to read.
  explicit TableReader(const std::filesystem::path& path, const TextOptions& options = {},
                       TableSettings settings = {});
  TableReader(std::unique_ptr<RowSource> source, TextOptions options);

  [[nodiscard]] const Heading& heading() const { return source_->heading(); }
  [[nodiscard]] const TextOptions& options() const { return options_; }
  /// The path, or "standard input".
  [[nodiscard]] const std::string& source() const { return heading().source; }
  [[nodiscard]] const std::vector<std::string>& names() const { return heading().names; }
  [[nodiscard]] const std::vector<std::string>& units() const { return heading().units; }
  /// The source's, except that quantities such as "11.8 mTorr" are numbers, and numbers that count
  /// from a known origin, under a clock's name, are dates.
  [[nodiscard]] ColumnKind kind(std::size_t column) const { return kinds_[column]; }
  [[nodiscard]] char decimal_mark(std::size_t column) const {
    return source_->decimal_mark(column);
  }
  [[nodiscard]] DateCount date_count(std::size_t column) const { return dates(column).count; }

  /// Ignores case, spaces, underscores and hyphens.
  [[nodiscard]] Place find(std::string_view name) const;
  /// Throws an InputError that lists the columns and says to correct `option`, such as "lot".
  [[nodiscard]] std::size_t require(std::string_view name, std::string_view option) const;

  /// As RowSource has them.
  bool next() { return source_->next(); }
  [[nodiscard]] bool ready() const { return source_->ready(); }
  [[nodiscard]] std::int64_t line() const { return source_->line(); }
  [[nodiscard]] std::size_t empty_rows_before() const { return source_->empty_rows_before(); }
  [[nodiscard]] std::string_view text(std::size_t column) const { return source_->text(column); }
  [[nodiscard]] InputFile input() const { return source_->input(); }
  [[nodiscard]] std::size_t rows_alike(std::span<const std::size_t> steady) const {
    return source_->rows_alike(steady);
  }
  void numbers_ahead(std::size_t column, std::size_t count, double* values,
                     std::size_t stride) const;
  void skip(std::size_t count) { source_->skip(count); }

  /// Whether the cell is empty, NaN, infinite, "N/A" or the like, or one of TextOptions::missing.
  [[nodiscard]] bool missing(std::size_t column) const;
  /// Finite, or NaN if the cell is missing. Throws BadRow for anything else.
  [[nodiscard]] double number(std::size_t column) const;
  /// The same with nothing in place of the exception.
  [[nodiscard]] std::optional<double> try_number(std::size_t column) const;
  /// Many cells at once. For one that is not finite, try_number() has the answer.
  void quick_numbers(std::span<const std::size_t> columns, double* values) const;

  /// Whether the source has the column as dates, whose text is slow to make.
  [[nodiscard]] bool is_typed_date(std::size_t column) const {
    return source_->timestamp(column).has_value();
  }
  /// NaN if the cell is missing, or stands for "never". Throws BadRow for what is no date, and
  /// AmbiguousDate.
  [[nodiscard]] Timestamp timestamp(std::size_t column) const;
  /// Seconds since 1970-01-01 UTC, by TextOptions::zone, for a time of that column.
  [[nodiscard]] double to_utc(Timestamp time, std::size_t column) const;
  [[nodiscard]] double date(std::size_t column) const { return to_utc(timestamp(column), column); }
  /// A cell of the sample as a date or a number, roughly; NaN if it is neither.
  [[nodiscard]] double sampled_time(std::size_t row, std::size_t column) const;

  /// Such as: data.csv, line 7, column "RF Power".
  [[nodiscard]] std::string place(std::size_t column) const;
  /// Throws BadRow with the place and `problem`, which should end with the remedy.
  [[noreturn]] void fail(std::size_t column, std::string_view problem) const;
  /// What was repaired in this table.
  [[nodiscard]] Notes& notes() const { return notes_; }

 private:
  struct Dates {
    DateCount count = DateCount::none;
    double usual = NAN;
    std::optional<Zone> zone;
    std::optional<Zone> zone_in_cells;
  };

  Dates& dates(std::size_t column) const;
  void learn_date_order(const DateReadings& readings) const;
  [[nodiscard]] bool is_reading(double value) const;
  [[nodiscard]] Timestamp written_date(std::size_t column) const;
  [[nodiscard]] Timestamp in_named_zone(double local, std::string_view zone,
                                        std::size_t column) const;

  std::unique_ptr<RowSource> source_;
  TextOptions options_;
  std::vector<ColumnKind> kinds_;
  std::vector<double> sentinels_;
  std::optional<Zone> zone_;
  mutable std::vector<std::unique_ptr<Dates>> dates_;  ///< Learnt when a column is first so read.
  mutable DateOrder date_order_;
  mutable bool knows_sample_ = false;  ///< As far as the order of dates goes.
  mutable Notes notes_;
};

/// What was said of dates, encodings and codes holds for a side file too, but not its layout.
TextOptions for_side_file(const TextOptions& options);

/// The order of day and month that the first telling date in a file proves, if any does.
DateOrder find_date_order(const std::filesystem::path& path, const TextOptions& options);

}  // namespace fabtrace::io

#pragma once

#include <cmath>
#include <span>
#include <string>
#include <vector>

#include "io/table/roles.hpp"

namespace fabtrace::io {

/// A count of seconds from 1973 on is a date, not a duration.
constexpr double kLeastEpoch = 1e8;

struct Moment {
  double seconds = NAN;
  bool absolute = false;     ///< Since 1970-01-01.
  bool local = false;        ///< A wall clock's, in a zone that is not known.
  bool time_of_day = false;  ///< With no date.
};

/// The time of each row, from one column and those that complete it: its date, its time of day and
/// its milliseconds.
class Clock {
 public:
  /// `unit` is the seconds in a plain number, whatever the table says.
  Clock(const TableReader& table, std::size_t column, std::optional<double> unit = {});

  /// Of the current row; NaN if it has none. Throws BadRow for what is no time.
  [[nodiscard]] Moment read() const;
  /// The same where a time of day alone will not do.
  [[nodiscard]] Moment read_dated() const;
  /// The seconds of rows that are alike, if read() would take them as they stand.
  bool read_ahead(std::size_t count, double* seconds, std::size_t stride) const;
  /// As the row has it.
  [[nodiscard]] std::string text() const;

  [[nodiscard]] std::size_t column() const { return column_; }
  [[nodiscard]] std::vector<std::size_t> columns() const;
  [[nodiscard]] Place day_column() const { return day_; }
  /// Seconds in a plain number, if that is known.
  [[nodiscard]] std::optional<double> unit() const { return unit_; }
  /// Whether the sample goes back in time, and seldom forward.
  [[nodiscard]] bool is_newest_first() const;

 private:
  void find_other_half();
  void find_fraction();
  [[nodiscard]] Moment read_alone() const;
  [[nodiscard]] std::optional<double> time_of_day(std::string_view text) const;
  [[nodiscard]] double fraction() const;
  [[nodiscard]] double in_seconds(double count) const;

  const TableReader* table_;
  std::size_t column_;
  bool numeric_;
  bool day_fractions_ = false;
  std::optional<double> unit_;
  Place day_;  ///< Both or neither.
  Place time_of_day_;
  Place fraction_;
  double fraction_unit_ = 1e-3;
  mutable Timestamp last_day_{NAN};
};

/// How a column moves from each row of the sample to the next with the same `keys`.
struct Movement {
  std::size_t rises = 0;
  std::size_t falls = 0;
  std::size_t ties = 0;
  std::size_t restarts = 0;  ///< Falls to the least value.
  std::size_t series = 0;    ///< Different keys.
  bool even = false;         ///< Whether most rises are about as large.

  [[nodiscard]] bool rises_steadily() const;
  [[nodiscard]] bool falls_steadily() const;
};
Movement movement_of(const TableReader& table, std::size_t column,
                     std::span<const std::size_t> keys = {});

/// Whether the name suggests a clock, as "t", "Heater Time" and "Minutes" do, and the sample
/// behaves like one.
bool is_unnamed_clock(const TableReader& table, std::size_t column,
                      std::span<const std::size_t> keys = {});

/// The free column that dates the rows of a stream, or of a table of one row per run.
Place guess_row_clock(const RoleFinder& finder);

/// Whether a column of such a table only counts rows, runs or time, and so would always change.
bool is_counter(const TableReader& table, std::size_t column);

}  // namespace fabtrace::io

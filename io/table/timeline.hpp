#pragma once

#include <cmath>
#include <cstdint>
#include <map>
#include <span>
#include <string>

#include "io/table/clock.hpp"

namespace fabtrace::io {

struct ClockStyle {
  bool absolute = false;
  bool local = false;
  double unit = 1;  ///< Seconds in one count, for a counter that overflows.
};

enum class Mend { none, summer_time, wraps, restarts };

struct Mended {
  Mend mend = Mend::none;
  bool newest_first = false;
};

/// Takes the times of one series in the order of its rows. If the clock's own habits explain all
/// its jumps, they are taken out. Times that are newest first stay so. `steps` may be empty.
Mended mend_times(std::span<double> times, std::span<const std::int32_t> steps,
                  const ClockStyle& style);

/// `where` is such as: in run "W1".
void note_mend(Notes& notes, Mend mend, const std::string& where);

struct DateRange {
  double from = -HUGE_VAL;
  double to = HUGE_VAL;

  [[nodiscard]] bool excludes(double date) const { return date < from || date > to; }
};

/// Finds the few dates that lie about a year or more from all others, such as 2052 for 2025.
class StrayDates {
 public:
  /// Of the table's current row.
  void add(double date, const TableReader& table, std::size_t column) {
    if (is_current(date)) {
      ++current_->count;
    } else if (std::isfinite(date)) {
      open_month(date, table, column);
    }
  }

  /// Whether it is in the month of the last. Many such can be added at once.
  [[nodiscard]] bool is_current(double date) const {
    return date >= current_from_ && date < current_from_ + kMonth;
  }
  void add_current(std::size_t count) { current_->count += static_cast<std::int64_t>(count); }

  /// Where the others are. The strays are noted, with what the caller does about them.
  DateRange judge(Notes& notes, std::string_view consequence) const;

 private:
  static constexpr double kMonth = 30 * 86400;
  struct Month {
    std::int64_t count = 0;
    std::string first;  ///< With its place.
  };

  void open_month(double date, const TableReader& table, std::size_t column);

  std::map<double, Month> months_;
  Month* current_ = nullptr;
  double current_from_ = NAN;
};

}  // namespace fabtrace::io

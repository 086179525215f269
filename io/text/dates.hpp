#pragma once

#include <optional>
#include <string_view>

#include "fabtrace/table.hpp"

namespace fabtrace::io {

constexpr double kDay = 86400;

/// What a date means in either order; the two are equal unless the order matters.
struct DateReadings {
  std::optional<double> day_first;
  std::optional<double> month_first;
  bool local = true;  ///< No offset was written.
  /// A zone that the text names but that says no offset, such as "Europe/Paris" or "CST".
  std::string_view zone;

  [[nodiscard]] bool any() const { return day_first || month_first; }
  /// The order that the date proves, if only one gives a date.
  [[nodiscard]] DateOrder proof() const;
  /// Nothing if that order gives no date, or none is given and the two differ.
  [[nodiscard]] std::optional<double> in_order(DateOrder order) const;
};

DateReadings read_date(std::string_view text);

/// From nothing but digits: YYYYMMDD, with hhmm, ss and hundredths or thousandths, or YYMMDDhhmmss.
std::optional<double> read_digits(std::string_view text);

/// Seconds, from a time of day or a duration such as "13:05:02.5", "1:05 PM" or "2 days 01:00:00".
std::optional<double> parse_clock(std::string_view text);

/// A count of seconds, or of milli-, micro- or nanoseconds if it is too large for that.
double epoch_seconds(double count);

/// From a spreadsheet's count of days, to the millisecond; NaN if that is no date.
double day_number_seconds(double days);

}  // namespace fabtrace::io

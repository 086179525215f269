#pragma once

#include <cstddef>
#include <optional>
#include <string_view>

#include "io/table/source.hpp"

namespace fabtrace::io {

/// How a column writes dates as plain numbers.
enum class DateCount {
  none,
  since_1970,  ///< Seconds, or milli-, micro- or nanoseconds.
  labview,     ///< Seconds since 1904.
  filetime,    ///< Tenths of a microsecond since 1601.
  ticks,       ///< The same since the year 1.
  spreadsheet,
  matlab,
  digits,  ///< Of the calendar, as SECS writes them.
};

/// Only its name, its size and its fractions tell such a column from measurements.
DateCount learn_date_count(const Heading& heading, std::size_t column, char mark);

/// Nothing if the cell is no date of that kind.
std::optional<Timestamp> counted_date(DateCount count, double number, std::string_view text);

/// What to tell the user where the file does not name its origin; else empty.
std::string_view doubt_about(DateCount count);

/// Whether databases write this for "never" or "not yet". Near `usual`, which is what the column
/// holds otherwise, or NaN, it may be meant.
bool is_placeholder_date(double seconds, double usual);

}  // namespace fabtrace::io

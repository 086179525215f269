#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace fabtrace::io {

/// What a cell's format says that its number means. Rounding for display is not followed.
struct NumberFormat {
  enum class Shown { plain, percent, date, date_and_time, time, duration };
  Shown shown = Shown::plain;
  std::size_t least_digits = 0;  ///< Of an id such as 007.
};

NumberFormat built_in_format(std::size_t id);
/// From a code such as "yyyy-mm-dd hh:mm" or "0.0%".
NumberFormat custom_format(std::string_view code);

/// A cell as a text table would hold it, with dates in ISO 8601.
std::string formatted(double value, NumberFormat format, bool from_1904, char decimal_mark);

}  // namespace fabtrace::io

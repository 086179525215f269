#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace fabtrace::io {

bool is_known_unit(std::string_view text);

/// Seconds in a unit of time, however it is spelled.
std::optional<double> seconds_in(std::string_view unit);

struct Conversion {
  double scale = 1;
  double offset = 0;

  [[nodiscard]] double operator()(double value) const { return value * scale + offset; }
  [[nodiscard]] bool changes() const { return scale != 1 || offset != 0; }
};

/// Nothing unless both units measure the same thing.
std::optional<Conversion> conversion(std::string_view from, std::string_view to);

/// "Pressure (Torr)" is "Pressure" and "Torr".
struct NameAndUnit {
  std::string_view name;
  std::string_view unit;
};
NameAndUnit split_unit(std::string_view name);

/// A number with more to it: "11.8 mTorr", "<0.5" or both.
struct Quantity {
  double value = 0;
  std::string_view unit;
  char bound = 0;  ///< '<' or '>'.
};
std::optional<Quantity> parse_quantity(std::string_view text, char mark);

/// "Time (ms)", "TimeMs" and "time_in_ms" are all "time", in thousandths of a second.
struct TimeName {
  std::string stem;
  std::optional<double> seconds;
};
TimeName split_time_unit(std::string_view name);

}  // namespace fabtrace::io

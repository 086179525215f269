#include "io/text/date_text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>

namespace fabtrace::io {

std::string date_text(std::int64_t microseconds) {
  namespace chrono = std::chrono;
  // The years 0 to 9999. Databases write the least and greatest counts for open ends.
  const chrono::sys_time<chrono::microseconds> instant(chrono::microseconds(
      std::clamp<std::int64_t>(microseconds, -62'167'219'200'000'000, 253'402'300'799'000'000)));
  const auto midnight = chrono::floor<chrono::days>(instant);
  const chrono::year_month_day day(midnight);
  return fmt::format("{:04}-{:02}-{:02} {}", int(day.year()), unsigned(day.month()),
                     unsigned(day.day()), clock_text((instant - midnight).count()));
}

std::string clock_text(std::int64_t microseconds) {
  const auto bits = static_cast<std::uint64_t>(microseconds);
  const std::uint64_t size = microseconds < 0 ? -bits : bits;
  const std::uint64_t seconds = size / 1'000'000;
  std::string text = fmt::format("{}{:02}:{:02}:{:02}", microseconds < 0 ? "-" : "", seconds / 3600,
                                 seconds / 60 % 60, seconds % 60);
  if (const std::uint64_t fraction = size % 1'000'000; fraction != 0) {
    text += fmt::format(".{:06}", fraction);
    text.resize(text.find_last_not_of('0') + 1);
  }
  return text;
}

}  // namespace fabtrace::io

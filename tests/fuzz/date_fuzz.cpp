#include <cmath>
#include <cstdint>
#include <cstdlib>

#include "io/text/dates.hpp"
#include "io/text/units.hpp"

// Whatever is read as a date must survive being written and read again.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace fabtrace;
  const std::string_view text(reinterpret_cast<const char*>(data), size);
  if (const auto clock = io::parse_clock(text); clock && !(*clock >= 0)) std::abort();
  if (const auto date = io::read_digits(text); date && !std::isfinite(*date)) std::abort();
  if (const auto unit = io::split_time_unit(text).seconds; unit && !(*unit > 0)) std::abort();
  if (const auto quantity = io::parse_quantity(text, '.');
      quantity && !quantity->unit.empty() && !io::conversion(quantity->unit, quantity->unit))
    std::abort();
  for (const auto order : {DateOrder::automatic, DateOrder::day_first, DateOrder::month_first}) {
    const auto seconds = parse_date(text, order);
    if (!seconds) continue;
    const std::string written = format_date(*seconds);
    const bool past_the_calendar = !written.ends_with('Z');
    if (past_the_calendar) continue;
    const auto again = parse_date(written);
    if (!again || std::abs(*again - *seconds) > 1e-3) std::abort();
  }
  return 0;
}

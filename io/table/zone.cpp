#include "io/table/zone.hpp"

#include <date/tz.h>

#include <algorithm>
#include <stdexcept>

#include "fabtrace/error.hpp"

namespace fabtrace::io {
namespace {

bool has_zone_database() {
  try {
    return !date::get_tzdb().zones.empty();
  } catch (const std::runtime_error&) {
    return false;
  }
}

}  // namespace

std::optional<Zone> Zone::named(std::string_view name) {
  try {
    return Zone(date::locate_zone(std::string(name)));
  } catch (const std::runtime_error&) {
    if (!has_zone_database()) {
      throw InputError("time zones need the system's tzdata package, which is not installed");
    }
    return std::nullopt;
  }
}

const std::string& Zone::name() const { return zone_->name(); }

double Zone::to_utc(double local) {
  constexpr double kBeyondTheCalendar = 3e11;
  /// Rows may be this many seconds out of order without being an hour later.
  constexpr double kDisorder = 300;
  if (!(std::abs(local) < kBeyondTheCalendar)) return local;
  const date::local_info info = zone_->get_info(
      date::local_seconds(std::chrono::seconds(static_cast<std::int64_t>(std::floor(local)))));
  double utc = local - static_cast<double>(info.first.offset.count());
  if (info.result == date::local_info::ambiguous) {
    const double later = local - static_cast<double>(info.second.offset.count());
    // A reading from another day says nothing.
    const bool near = std::abs(previous_ - utc) < 3 * (later - utc);
    if (falling_ ? !near || later <= previous_ + kDisorder : near && utc < previous_ - kDisorder)
      utc = later;
  }
  if (info.result != date::local_info::ambiguous && std::islessgreater(utc, previous_))
    falling_ = utc < previous_;
  return previous_ = utc;
}

}  // namespace fabtrace::io

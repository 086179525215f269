#include "io/text/dates.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>

#include "io/text/date_scanner.hpp"
#include "io/text/names.hpp"

namespace fabtrace::io {
namespace {

int take_month_name(DateScanner& text) {
  static constexpr std::array<std::string_view, 12> kMonths = {
      "january", "february", "march",     "april",   "may",      "june",
      "july",    "august",   "september", "october", "november", "december"};
  const int month = text.name(kMonths);
  if (month == 9) text.take("t");
  return month;
}

void skip_weekday(DateScanner& text) {
  static constexpr std::array<std::string_view, 7> kWeekdays = {
      "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"};
  if (text.name(kWeekdays) != 0) text.skip(", ");
}

std::optional<double> midnight(Digits year, int month, int day) {
  namespace chrono = std::chrono;
  if ((year.count != 2 && year.count != 4) || month > 12 || day > 31) return std::nullopt;
  const int century = year.count == 4 ? 0 : year.value < 70 ? 2000 : 1900;
  const chrono::year_month_day date{chrono::year(century + year.value), chrono::month(month),
                                    chrono::day(day)};
  if (!date.ok()) return std::nullopt;
  return static_cast<double>(chrono::sys_days(date).time_since_epoch().count()) * kDay;
}

double take_fraction(DateScanner& text) {
  static constexpr std::array<double, 10> kScale = {1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9};
  const Digits fraction = text.digits(9);
  text.skip("0123456789");
  return fraction.value / kScale[fraction.count];
}

// Korean, Chinese and Japanese put the half of the day first.
std::optional<bool> take_leading_half(DateScanner& text) {
  if (text.at_digit()) return std::nullopt;
  const bool after_noon = text.take("오후") || text.take("下午") || text.take("午後");
  if (!after_noon && !text.take("오전") && !text.take("上午") && !text.take("午前"))
    return std::nullopt;
  text.skip(" ");
  return after_noon;
}

std::optional<double> take_clock(DateScanner& text, bool after_date) {
  std::optional<bool> after_noon = take_leading_half(text);
  Digits hour = text.digits(after_date ? 2 : 5);
  const bool colons = text.take(":");
  const bool dots = !colons && after_date && text.take(".");
  const Digits minute = text.digits(2);
  if (hour.count == 0 || minute.count < (colons && after_date ? 1 : 2) || minute.value > 59)
    return std::nullopt;
  if (!colons && !after_date) return std::nullopt;
  double seconds = 0;
  if (colons ? text.take(":") : dots ? text.take(".") : text.at_digit()) {
    const Digits second = text.digits(2);
    if (second.count < (colons && after_date ? 1 : 2) || second.value > 60) return std::nullopt;
    seconds = second.value;
    if (text.take(".") || text.take(",") || text.take(":")) seconds += take_fraction(text);
  } else if (!after_date && (text.take(".") || text.take(","))) {
    // A spreadsheet's "mm:ss.0".
    return hour.value * 60.0 + minute.value + take_fraction(text);
  }
  if (!text.done()) {
    text.skip(" ");
    text.take("\u202F");
    if (text.take("pm") || text.take("p.m.")) {
      after_noon = true;
    } else if (!text.rest().starts_with("America/") && (text.take("am") || text.take("a.m."))) {
      after_noon = false;
    }
  }
  if (after_noon) {
    if (hour.value > 12) return std::nullopt;
    hour.value = hour.value % 12 + (*after_noon ? 12 : 0);
  }
  if (after_date && hour.value > 24) return std::nullopt;
  return hour.value * 3600.0 + minute.value * 60.0 + seconds;
}

DateReadings either_order(std::optional<double> seconds) { return {seconds, seconds}; }

// "Jan 29, 2012", or "Jan 29 23:24:00 2012".
DateReadings take_day_and_year(DateScanner& text, int month) {
  text.skip(" .-/");
  const Digits day = text.digits(2);
  text.skip(" ,-/");
  DateScanner after_clock = text;
  const std::optional<double> clock = take_clock(after_clock, false);
  if (clock) text = after_clock;
  const std::optional<double> start = midnight(text.digits(4), month, day.value);
  return either_order(start ? std::optional(*start + clock.value_or(0)) : std::nullopt);
}

// "2024-03-01 08:15:00", with a fraction or a Z, is most of all dates, and is worth its own path.
bool read_iso_date(std::string_view text, DateReadings& readings) {
  constexpr std::size_t kLength = 19;
  if (text.size() < kLength || text[4] != '-' || text[7] != '-' ||
      (text[10] != ' ' && text[10] != 'T') || text[13] != ':' || text[16] != ':')
    return false;
  bool digits = true;
  const auto pair = [&](std::size_t at) __attribute__((always_inline)) {
    const int tens = text[at] - '0';
    const int ones = text[at + 1] - '0';
    digits &= tens >= 0 && tens <= 9 && ones >= 0 && ones <= 9;
    return 10 * tens + ones;
  };
  const std::array parts{100 * pair(0) + pair(2), pair(5), pair(8), pair(11), pair(14), pair(17)};
  const auto [year, month, day, hour, minute, second] = parts;
  if (!digits || hour > 23 || minute > 59 || second > 59) return false;
  DateScanner rest(text.substr(kLength));
  const double seconds = second + (!rest.done() && rest.take(".") ? take_fraction(rest) : 0);
  const bool local = rest.done() || !rest.take("z");
  const std::optional<double> start = midnight({year, 4}, month, day);
  if (!start || !rest.done()) return false;
  readings.day_first = readings.month_first = *start + (hour * 3600.0 + minute * 60.0 + seconds);
  readings.local = local;
  return true;
}

DateReadings take_calendar_day(DateScanner& text) {
  skip_weekday(text);
  if (const int month = take_month_name(text)) return take_day_and_year(text, month);
  const Digits first = text.digits(8);
  if (first.count == 8) {
    const int year = first.value / 10000;
    if (year < 1970 || year > 2100) return {};
    return either_order(midnight({year, 4}, first.value / 100 % 100, first.value % 100));
  }
  // 14Mar2025, as SAS and JMP write it.
  if (const int month = first.count == 2 ? take_month_name(text) : 0) {
    return either_order(midnight(text.digits(4), month, first.value));
  }
  const std::array<std::string_view, 6> separators = {"-", "/", ".", " ", "年", "년"};
  const auto used = std::ranges::find_if(separators, [&](auto word) { return text.take(word); });
  if (first.count == 0 || used == separators.end()) return {};
  const bool east_asian = used->size() > 1;
  text.skip(" ");
  const int named = take_month_name(text);
  const int second = named != 0 ? named : text.digits(2).value;
  if (named != 0) {
    text.skip(" .,-/");
  } else if (east_asian ? !text.take("月") && !text.take("월")
                        : *used == " " || !text.take(*used)) {
    return {};
  }
  text.skip(" ");
  const Digits third = text.digits(first.count == 4 ? 2 : 4);
  if (east_asian && !text.take("日")) text.take("일");
  if (first.count == 4 && *used == ".") text.take(".");
  if (first.count == 4) return either_order(midnight(first, second, third.value));
  const std::optional<double> day_first = midnight(third, second, first.value);
  // Where dates are written with dots, the day comes first.
  if (named != 0 || (*used == "." && day_first)) return either_order(day_first);
  return {day_first, midnight(third, first.value, second)};
}

}  // namespace

DateOrder DateReadings::proof() const {
  if (day_first.has_value() == month_first.has_value()) return DateOrder::automatic;
  return day_first ? DateOrder::day_first : DateOrder::month_first;
}

std::optional<double> DateReadings::in_order(DateOrder order) const {
  if (order == DateOrder::automatic) order = proof();
  if (order == DateOrder::automatic && day_first != month_first) return std::nullopt;
  return order == DateOrder::month_first ? month_first : day_first;
}

DateReadings read_date(std::string_view text) {
  DateReadings readings;
  if (read_iso_date(text, readings)) return readings;
  DateScanner scanner(text);
  readings = take_calendar_day(scanner);
  if (!readings.any() || scanner.done()) return readings;
  scanner.skip(" ,Tt_-:");
  DateScanner ahead = scanner;
  const bool has_clock = scanner.at_digit() || take_leading_half(ahead).has_value();
  const std::optional<double> clock = has_clock ? take_clock(scanner, true) : 0.0;
  const std::optional<double> zone = read_zone(scanner, readings);
  if (!clock || !zone) return {};
  if (readings.day_first) *readings.day_first += *clock - *zone;
  if (readings.month_first) *readings.month_first += *clock - *zone;
  return readings;
}

std::optional<double> read_digits(std::string_view text) {
  const std::size_t length = std::min(text.find_first_not_of("0123456789"), text.size());
  if (length != 8 && length != 12 && length != 14 && length != 16 && length != 17)
    return std::nullopt;
  // Twelve digits are SECS's short form, or else have no seconds.
  for (const int year_digits : {length == 12 ? 2 : 4, 4}) {
    DateScanner scanner(text);
    const Digits year = scanner.digits(year_digits);
    const int month = scanner.digits(2).value;
    const std::optional<double> day = midnight(year, month, scanner.digits(2).value);
    const int hour = scanner.digits(2).value;
    const int minute = scanner.digits(2).value;
    const int second = scanner.digits(2).value;
    if (length <= 14 && length > 8) scanner.skip(".,");
    const double fraction = take_fraction(scanner);
    if (day && scanner.done() && hour < 24 && minute < 60 && second <= 60) {
      return *day + hour * 3600.0 + minute * 60.0 + second + fraction;
    }
  }
  return std::nullopt;
}

std::optional<double> parse_clock(std::string_view text) {
  if (text.size() > 4 && text[4] == '-') return std::nullopt;
  DateScanner scanner(text);
  DateScanner after_days = scanner;
  const Digits days = after_days.digits(4);
  const bool has_days = days.count > 0 && after_days.take(" day");
  if (has_days) (scanner = after_days).skip("s, ");
  const std::optional<double> seconds = take_clock(scanner, false);
  if (!seconds || !scanner.done()) return std::nullopt;
  return *seconds + (has_days ? days.value * kDay : 0);
}

double epoch_seconds(double count) {
  const double size = std::abs(count);
  return count / (size < 1e11 ? 1 : size < 1e14 ? 1e3 : size < 1e17 ? 1e6 : 1e9);
}

double day_number_seconds(double days) {
  constexpr double kYear1970 = 25569;
  constexpr double kYear10000 = 2958466;
  if (!(days >= 0 && days < kYear10000)) return NAN;
  return std::round((days - kYear1970) * kDay * 1000) / 1000;
}

}  // namespace fabtrace::io

namespace fabtrace {

std::optional<double> parse_date(std::string_view text, DateOrder order) {
  const io::DateReadings readings = io::read_date(io::trimmed(text));
  return readings.zone.empty() ? readings.in_order(order) : std::nullopt;
}

std::string format_date(double seconds) {
  namespace chrono = std::chrono;
  // The years 0 to 9999.
  if (!(seconds >= -62167219200.0 && seconds < 253402300799.0)) {
    return std::isnan(seconds) ? "" : fmt::format("{}", seconds);
  }
  const chrono::sys_time<chrono::milliseconds> instant(
      chrono::milliseconds(std::llround(seconds * 1000)));
  const auto day = chrono::floor<chrono::days>(instant);
  const chrono::year_month_day date(day);
  const chrono::hh_mm_ss clock(instant - day);
  const auto milliseconds = clock.subseconds().count();
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}{}Z", static_cast<int>(date.year()),
                     static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()),
                     clock.hours().count(), clock.minutes().count(), clock.seconds().count(),
                     milliseconds == 0 ? "" : fmt::format(".{:03}", milliseconds));
}

}  // namespace fabtrace

#include "io/text/dates.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>

#include "io/text/names.hpp"

namespace fabtrace::io {
namespace {

constexpr double kSecondsInDay = 86400;

struct Digits {
  int value = 0;
  int count = 0;
};

class DateScanner {
 public:
  explicit DateScanner(std::string_view text) : rest_(text) {}

  [[nodiscard]] bool done() const { return rest_.empty(); }
  [[nodiscard]] bool at_digit() const { return !done() && rest_[0] >= '0' && rest_[0] <= '9'; }

  /// `word` is in lower case; the text may be in either.
  bool take(std::string_view word) {
    const auto same = [](char wanted, char found) {
      return wanted == (found >= 'A' && found <= 'Z' ? found - 'A' + 'a' : found);
    };
    if (rest_.size() < word.size() || !std::equal(word.begin(), word.end(), rest_.begin(), same)) {
      return false;
    }
    rest_.remove_prefix(word.size());
    return true;
  }

  void skip(std::string_view bytes) {
    while (!done() && std::ranges::find(bytes, rest_[0]) != bytes.end()) rest_.remove_prefix(1);
  }

  Digits digits(int most) {
    Digits read;
    for (; read.count < most && at_digit(); ++read.count, rest_.remove_prefix(1)) {
      read.value = read.value * 10 + (rest_[0] - '0');
    }
    return read;
  }

  /// The place, from 1, of the name that is spelled out or cut to three letters; else 0.
  template <std::size_t N>
  int name(const std::array<std::string_view, N>& names) {
    for (std::size_t index = 0; index < N && !at_digit(); ++index) {
      if (take(names[index]) || take(names[index].substr(0, 3))) return static_cast<int>(index) + 1;
    }
    return 0;
  }

 private:
  std::string_view rest_;
};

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
  return static_cast<double>(chrono::sys_days(date).time_since_epoch().count()) * kSecondsInDay;
}

double take_fraction(DateScanner& text) {
  static constexpr std::array<double, 10> kScale = {1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9};
  const Digits fraction = text.digits(9);
  text.skip("0123456789");
  return fraction.value / kScale[fraction.count];
}

std::optional<double> take_clock(DateScanner& text, bool after_date) {
  Digits hour = text.digits(after_date ? 2 : 5);
  const bool colons = text.take(":");
  const bool dots = !colons && after_date && text.take(".");
  const Digits minute = text.digits(2);
  if (hour.count == 0 || minute.count != 2 || minute.value > 59) return std::nullopt;
  if (!colons && !after_date) return std::nullopt;
  double seconds = 0;
  if (colons ? text.take(":") : dots ? text.take(".") : text.at_digit()) {
    const Digits second = text.digits(2);
    if (second.count != 2 || second.value > 60) return std::nullopt;
    seconds = second.value;
    if (text.take(".") || text.take(",") || text.take(":")) seconds += take_fraction(text);
  } else if (!after_date && (text.take(".") || text.take(","))) {
    // A spreadsheet's "mm:ss.0".
    return hour.value * 60.0 + minute.value + take_fraction(text);
  }
  if (!text.done()) {
    text.skip(" ");
    text.take("\u202F");
    if (const bool after_noon = text.take("pm") || text.take("p.m.");
        after_noon || text.take("am") || text.take("a.m.")) {
      if (hour.value > 12) return std::nullopt;
      hour.value = hour.value % 12 + (after_noon ? 12 : 0);
    }
  }
  if (after_date && hour.value > 24) return std::nullopt;
  return hour.value * 3600.0 + minute.value * 60.0 + seconds;
}

// Seconds east of Greenwich.
std::optional<double> take_zone(DateScanner& text) {
  text.skip(" ");
  if (text.done() || text.take("z")) return 0;
  if (!text.take("utc")) text.take("gmt");
  const int sign = text.take("+") ? 1 : text.take("-") ? -1 : 0;
  if (sign == 0) return 0;
  const Digits hours = text.digits(2);
  text.take(":");
  const Digits minutes = text.digits(2);
  if (hours.count == 0 || hours.value > 14 || minutes.value > 59) return std::nullopt;
  return sign * (hours.value * 3600.0 + minutes.value * 60.0);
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

DateReadings take_calendar_day(DateScanner& text) {
  skip_weekday(text);
  if (const int month = take_month_name(text)) return take_day_and_year(text, month);
  const Digits first = text.digits(8);
  if (first.count == 8) {
    const int year = first.value / 10000;
    if (year < 1970 || year > 2100) return {};
    return either_order(midnight({year, 4}, first.value / 100 % 100, first.value % 100));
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
  DateScanner scanner(text);
  DateReadings readings = take_calendar_day(scanner);
  if (!readings.any() || scanner.done()) return readings;
  scanner.skip(" ,Tt_-:");
  const std::optional<double> clock = scanner.at_digit() ? take_clock(scanner, true) : 0.0;
  const std::optional<double> zone = take_zone(scanner);
  if (!clock || !zone || !scanner.done()) return {};
  if (readings.day_first) *readings.day_first += *clock - *zone;
  if (readings.month_first) *readings.month_first += *clock - *zone;
  return readings;
}

std::optional<double> parse_clock(std::string_view text) {
  DateScanner scanner(text);
  const std::optional<double> seconds = take_clock(scanner, false);
  return scanner.done() ? seconds : std::nullopt;
}

double epoch_seconds(double count) {
  const double size = std::abs(count);
  return count / (size < 1e11 ? 1 : size < 1e14 ? 1e3 : size < 1e17 ? 1e6 : 1e9);
}

double day_number_seconds(double days) {
  constexpr double kYear1970 = 25569;
  constexpr double kYear10000 = 2958466;
  if (!(days >= 0 && days < kYear10000)) return NAN;
  return std::round((days - kYear1970) * kSecondsInDay * 1000) / 1000;
}

}  // namespace fabtrace::io

namespace fabtrace {

std::optional<double> parse_date(std::string_view text, DateOrder order) {
  return io::read_date(io::trimmed(text)).in_order(order);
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

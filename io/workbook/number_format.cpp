#include "io/workbook/number_format.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "io/text/date_text.hpp"
#include "io/text/dates.hpp"
#include "io/text/names.hpp"

namespace fabtrace::io {
namespace {

using Shown = NumberFormat::Shown;

/// The letters of a code's first section, without literal text, colours and locales. Elapsed time,
/// as in [h], leaves a "[".
std::string active_letters(std::string_view code) {
  std::string letters;
  for (std::size_t at = 0; at < code.size() && code[at] != ';'; ++at) {
    const char letter = code[at];
    if (letter == '"' || letter == '[') {
      const std::size_t end = std::min(code.find(letter == '[' ? ']' : '"', at + 1), code.size());
      const std::string_view within = code.substr(at + 1, end - at - 1);
      if (letter == '[' && !within.empty() && within.find_first_not_of("hHmMsS") == within.npos) {
        letters += '[';
      }
      at = end;
    } else if (letter == '\\' || letter == '_' || letter == '*') {
      ++at;
    } else {
      letters += letter;
    }
  }
  return lower_case(letters);
}

std::string moment_text(double days, Shown shown, bool from_1904) {
  constexpr double kDaysTo1904 = 1462;
  constexpr double kDaysInYear = 366;
  constexpr double kMostDays = 1e7;
  if (!(std::abs(days) < kMostDays)) return "";
  // A whole date may be shown as its time of day alone.
  if (shown == Shown::duration || (shown == Shown::time && days < kDaysInYear) ||
      (shown == Shown::date_and_time && days > 0 && days < 1)) {
    return clock_text(std::llround(days * 86'400'000) * 1000);
  }
  const double seconds = day_number_seconds(from_1904 ? days + kDaysTo1904 : days);
  if (std::isnan(seconds)) return "";
  const bool whole_day = shown == Shown::date && std::fmod(seconds, 86'400) == 0;
  std::string text = date_text(std::llround(seconds * 1000) * 1000);
  if (whole_day) text.resize(text.find(' '));
  return text;
}

}  // namespace

NumberFormat built_in_format(std::size_t id) {
  const auto among = [id](std::size_t first, std::size_t last) {
    return id >= first && id <= last;
  };
  if (among(9, 10)) return {Shown::percent};
  if (id == 22) return {Shown::date_and_time};
  if (id == 46) return {Shown::duration};
  // From 27 to 36 and from 50 to 58 they are East Asian.
  if (among(18, 21) || among(32, 33) || among(45, 47)) return {Shown::time};
  if (among(14, 17) || among(27, 36) || among(50, 58)) return {Shown::date};
  return {};
}

NumberFormat custom_format(std::string_view code) {
  const std::string letters = active_letters(code);
  const auto has = [&letters](const char* any) {
    return letters.find_first_of(any) != letters.npos;
  };
  if (has("[")) return {Shown::duration};
  if (has("%")) return {Shown::percent};
  if (letters.find_first_not_of('0') == letters.npos) {
    constexpr std::size_t kLongestId = 30;
    return {Shown::plain, std::min(letters.size(), kLongestId)};
  }
  // Some writers leave a unit unquoted, as in "0.0 ms", or call General "Standard".
  const bool digits = has("#?") || letters.starts_with('0');
  if (digits || letters.starts_with("general") || letters.starts_with("standard")) return {};
  if (has("hs")) return {has("yd") ? Shown::date_and_time : Shown::time};
  return {has("ymd") ? Shown::date : Shown::plain};
}

std::string formatted(double value, NumberFormat format, bool from_1904, char decimal_mark) {
  std::string text;
  if (format.shown == Shown::percent) {
    text = fmt::format("{:.15g}%", value * 100);
  } else if (format.shown != Shown::plain) {
    text = moment_text(value, format.shown, from_1904);
    if (!text.empty()) return text;
  }
  if (text.empty()) text = fmt::format("{}", value);
  if (text.size() < format.least_digits && text.find_first_of("-.en") == text.npos) {
    text.insert(0, format.least_digits - text.size(), '0');
  }
  std::ranges::replace(text, '.', decimal_mark);
  return text;
}

}  // namespace fabtrace::io

#include "io/text/units.hpp"

#include <algorithm>
#include <cctype>
#include <map>
#include <vector>

#include "io/text/cells.hpp"
#include "io/text/names.hpp"

namespace fabtrace::io {
namespace {

struct Unit {
  std::string_view measures;
  std::string_view spellings;  ///< In lower case.
  double scale = 1;
  double offset = 0;
};

constexpr double kTorr = 101325.0 / 760;
constexpr Unit kUnits[] = {
    {"time", "ns,nsec,nsecs,nanos,nanosecond,nanoseconds", 1e-9},
    {"time", "us,µs,μs,usec,µsec,micros,microsec,microsecond,microseconds", 1e-6},
    {"time", "ms,msec,msecs,millis,millisec,millisecs,millisecond,milliseconds", 1e-3},
    {"time", "s,sec,secs,second,seconds,sek,sekunden,秒,초"},
    {"time", "min,mins,minute,minutes,minuten,分,분", 60},
    {"time", "h,hr,hrs,hour,hours,stunden", 3600},
    {"time", "d,day,days", 86400},
    {"pressure", "pa"},
    {"pressure", "hpa,mbar", 100},
    {"pressure", "kpa", 1e3},
    {"pressure", "bar", 1e5},
    {"pressure", "torr,mmhg", kTorr},
    {"pressure", "mtorr,mt,millitorr", kTorr / 1000},
    {"pressure", "psi", 6894.757293168},
    {"flow", "sccm"},
    {"flow", "slm,slpm", 1e3},
    {"volume flow", "ml/min"},
    {"volume flow", "l/min,lpm", 1e3},
    {"temperature", "c,°c,ºc,℃,degc,deg c,celsius"},
    {"temperature", "k,kelvin", 1, -273.15},
    {"temperature", "°f,degf,deg f,fahrenheit", 5.0 / 9, -160.0 / 9},
    {"power", "w,watt,watts"},
    {"power", "kw", 1e3},
    {"power", "mw", 1e-3},
    {"voltage", "v,volt,volts"},
    {"voltage", "kv", 1e3},
    {"voltage", "mv", 1e-3},
    {"current", "a,amp,amps"},
    {"current", "ma", 1e-3},
    {"current", "ua,µa,μa", 1e-6},
    {"current", "na", 1e-9},
    {"frequency", "hz"},
    {"frequency", "khz", 1e3},
    {"frequency", "mhz", 1e6},
    {"length", "å,Å,Å,angstrom", 0.1},
    {"length", "nm"},
    {"length", "um,µm,μm", 1e3},
    {"length", "mm", 1e6},
    {"length", "cm", 1e7},
    {"length", "m", 1e9},
    {"mass", "mg", 1e-3},
    {"mass", "g"},
    {"mass", "kg", 1e3},
    {"share", "ppb", 1e-3},
    {"share", "ppm"},
    {"share", "%", 1e4},
    {"resistance", "ohm,ohms,Ω"},
    {"resistance", "kohm,kΩ", 1e3},
    {"sheet resistance", "ohm/sq,Ω/sq"},
    {"angle", "°,deg"},
    {"rotation", "rpm"},
    {"force", "n"},
    {"count", "counts,pcs,a.u.,au"}};

const Unit* find_unit(std::string_view text) {
  static const auto kBySpelling = [] {
    std::map<std::string, const Unit*> units;
    for (const Unit& unit : kUnits) {
      for (const std::string& spelling : split(unit.spellings, ',')) units[spelling] = &unit;
    }
    return units;
  }();
  const auto found = kBySpelling.find(lower_case(trimmed(text)));
  return found == kBySpelling.end() ? nullptr : found->second;
}

// Cut at punctuation, and where a capital follows a small letter.
std::vector<std::string> words_of(std::string_view name) {
  std::vector<std::string> words(1);
  unsigned char before = 0;
  for (const unsigned char byte : name) {
    const bool in_word = byte >= 0x80 || std::isalnum(byte) != 0;
    const bool hump = std::isupper(byte) != 0 && std::islower(before) != 0;
    if ((!in_word || hump) && !words.back().empty()) words.emplace_back();
    if (in_word) words.back() += static_cast<char>(byte);
    before = byte;
  }
  if (words.back().empty()) words.pop_back();
  return words;
}

}  // namespace

bool is_known_unit(std::string_view text) { return find_unit(text) != nullptr; }

std::optional<double> seconds_in(std::string_view unit) {
  const Unit* found = find_unit(unit);
  return found != nullptr && found->measures == "time" ? std::optional(found->scale) : std::nullopt;
}

std::optional<Conversion> conversion(std::string_view from, std::string_view to) {
  if (from == to) return Conversion();
  const Unit* old = find_unit(from);
  const Unit* wanted = find_unit(to);
  if (old == nullptr || wanted == nullptr || old->measures != wanted->measures) return std::nullopt;
  return Conversion{old->scale / wanted->scale, (old->offset - wanted->offset) / wanted->scale};
}

NameAndUnit split_unit(std::string_view name) {
  const std::size_t open = name.find_last_of("([");
  if (open == std::string_view::npos || (!name.ends_with(')') && !name.ends_with(']'))) {
    return {name, ""};
  }
  return {trimmed(name.substr(0, open)), trimmed(name.substr(open + 1, name.size() - open - 2))};
}

std::optional<Quantity> parse_quantity(std::string_view text, char mark) {
  // Most text is dismissed by its first letter.
  if (text.empty() || (text[0] >= 'A' && text[0] <= 'z')) return std::nullopt;
  Quantity quantity;
  for (const auto& [sign, bound] : {std::pair<std::string_view, char>("<=", '<'),
                                    {"<", '<'},
                                    {"≤", '<'},
                                    {">=", '>'},
                                    {">", '>'},
                                    {"≥", '>'}}) {
    if (quantity.bound != 0 || !text.starts_with(sign)) continue;
    quantity.bound = bound;
    text = trimmed(text.substr(sign.size()));
  }
  const std::size_t length = text.find_last_of("0123456789") + 1;
  quantity.unit = trimmed(text.substr(length));
  if (length == 0 || (!quantity.unit.empty() && !is_known_unit(quantity.unit))) return std::nullopt;
  auto value = parse_number(text.substr(0, length), mark);
  if (!value) value = parse_number(text.substr(0, length), other_mark(mark));
  if (!value) return std::nullopt;
  quantity.value = *value;
  return quantity;
}

TimeName split_time_unit(std::string_view name) {
  const auto [bare, bracketed] = split_unit(name);
  TimeName split;
  // "ms since start" names a unit, and "h:mm:ss" a form.
  if (const auto inner = words_of(bracketed);
      !inner.empty() && bracketed.find(':') == bracketed.npos) {
    split.seconds = seconds_in(bracketed);
    if (!split.seconds) split.seconds = seconds_in(inner[inner[0] == "in" ? inner.size() - 1 : 0]);
  }
  std::vector<std::string> words = words_of(bare);
  // "mSec" and "MilliSeconds" have been cut in two.
  for (std::size_t count = std::min<std::size_t>(words.size(), 2); count > 0 && !split.seconds;
       --count) {
    split.seconds = seconds_in((count == 2 ? words[words.size() - 2] : "") + words.back());
    if (split.seconds) words.resize(words.size() - count);
  }
  if (split.seconds && words.size() > 1 && lower_case(words.back()) == "in") words.pop_back();
  for (const std::string& word : words) split.stem += lower_case(word);
  for (const std::string_view stem : {"timestamp", "time", "elapsedtime", "elapsed"}) {
    if (split.seconds || !split.stem.starts_with(stem)) continue;
    split.seconds = seconds_in(split.stem.substr(stem.size()));
    if (split.seconds) split.stem = stem;
  }
  return split;
}

}  // namespace fabtrace::io

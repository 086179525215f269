#include <utility>

#include "io/text/date_scanner.hpp"
#include "io/text/names.hpp"

namespace fabtrace::io {
namespace {

// Hours east of Greenwich, for the abbreviations that only one zone has.
std::optional<double> hours_of_abbreviation(std::string_view name) {
  static constexpr std::pair<std::string_view, double> kZones[] = {
      {"WET", 0},  {"WEST", 1}, {"CET", 1},  {"MEZ", 1},  {"CEST", 2}, {"MESZ", 2},
      {"EET", 2},  {"EEST", 3}, {"IDT", 3},  {"MSK", 3},  {"SGT", 8},  {"MYT", 8},
      {"HKT", 8},  {"JST", 9},  {"KST", 9},  {"EST", -5}, {"EDT", -4}, {"CDT", -5},
      {"MST", -7}, {"MDT", -6}, {"PST", -8}, {"PDT", -7}};
  const auto* const found = std::ranges::find(kZones, name, [](auto& zone) { return zone.first; });
  return found == std::end(kZones) ? std::nullopt : std::optional(found->second);
}

// Seconds east of Greenwich.
std::optional<double> take_offset(DateScanner& text) {
  if (text.take("z")) return 0;
  const bool named = text.take("utc") || text.take("gmt");
  const int sign = text.take("+") ? 1 : text.take("-") ? -1 : 0;
  if (sign == 0) return named ? std::optional(0.0) : std::nullopt;
  const Digits hours = text.digits(2);
  text.take(":");
  const Digits minutes = text.digits(2);
  if (hours.count == 0 || hours.value > 14 || minutes.value > 59) return std::nullopt;
  return sign * (hours.value * 3600.0 + minutes.value * 60.0);
}

}  // namespace

std::optional<double> read_zone(DateScanner& text, DateReadings& readings) {
  text.skip(" ");
  if (text.done()) return 0;
  DateScanner after_offset = text;
  const std::optional<double> offset = take_offset(after_offset);
  if (offset) text = after_offset;
  std::string_view name = trimmed(text.rest());
  if (name.size() > 2 && (name.starts_with('[') || name.starts_with('(')))
    name = name.substr(1, name.size() - 2);
  const std::optional<double> hours = hours_of_abbreviation(name);
  const bool is_name = hours || name == "UTC" || name == "CST" || name == "IST" || name == "BST" ||
                       (name.find('/') != name.npos && name[0] >= 'A' && name[0] <= 'Z');
  if (!name.empty() && !is_name) return std::nullopt;
  readings.local = !offset && !hours && name != "UTC";
  if (readings.local) readings.zone = name;
  return offset.value_or(hours.value_or(0) * 3600);
}

}  // namespace fabtrace::io

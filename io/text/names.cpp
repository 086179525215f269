#include "io/text/names.hpp"

#include <algorithm>

namespace fabtrace::io {
namespace {

constexpr std::string_view kNoBreakSpace = "\xC2\xA0";

std::string with_padded_numbers(std::string_view text) {
  constexpr std::size_t kWidth = 20;
  std::string padded;
  while (!text.empty()) {
    const std::size_t digits = std::min(text.find_first_not_of("0123456789"), text.size());
    if (digits > 0 && digits < kWidth) padded.append(kWidth - digits, '0');
    padded += text.substr(0, digits + 1);
    text.remove_prefix(std::min(digits + 1, text.size()));
  }
  return padded;
}

}  // namespace

std::string_view trimmed(std::string_view text) {
  for (std::size_t before = 0; before != text.size();) {
    before = text.size();
    if (text.starts_with(' ') || text.starts_with('\t')) text.remove_prefix(1);
    if (text.ends_with(' ') || text.ends_with('\t')) text.remove_suffix(1);
    if (text.starts_with(kNoBreakSpace)) text.remove_prefix(kNoBreakSpace.size());
    if (text.ends_with(kNoBreakSpace)) text.remove_suffix(kNoBreakSpace.size());
  }
  return text;
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return lower;
}

std::string_view plain_label(std::string_view text) {
  const std::size_t digits = text.find_first_not_of("0123456789");
  const bool whole = digits > 0 && digits != std::string_view::npos &&
                     (text[digits] == '.' || text[digits] == ',') &&
                     text.find_first_not_of('0', digits + 1) == std::string_view::npos;
  return whole ? text.substr(0, digits) : text;
}

std::string name_key(std::string_view name) {
  std::string key = lower_case(name);
  for (std::size_t at = 0; (at = key.find(kNoBreakSpace, at)) != std::string::npos;) {
    key.erase(at, kNoBreakSpace.size());
  }
  const auto is_digit = [](char byte) { return byte >= '0' && byte <= '9'; };
  std::string kept;
  bool apart = false;
  for (const char letter : key) {
    const bool separator =
        letter == ' ' || letter == '_' || letter == '-' || (letter >= '\t' && letter <= '\r');
    // TC1_1 is not TC11, and ESC- is not ESC.
    if (apart && !kept.empty() && is_digit(kept.back()) && is_digit(letter)) kept += '_';
    if (!separator) kept += letter;
    apart = separator;
  }
  return key.ends_with('-') ? kept + '-' : kept;
}

std::optional<std::size_t> find_name(std::span<const std::string> names, std::string_view wanted) {
  auto found = std::find(names.begin(), names.end(), wanted);
  if (found == names.end()) {
    const std::string key = name_key(wanted);
    found = std::find_if(names.begin(), names.end(),
                         [&key](const std::string& name) { return name_key(name) == key; });
  }
  if (found == names.end()) return std::nullopt;
  return found - names.begin();
}

std::string list_names(std::span<const std::string> names, std::size_t most) {
  if (names.empty()) return "none";
  std::string list;
  for (std::size_t index = 0; index < std::min(most, names.size()); ++index) {
    list += (index > 0 ? ", " : "") + names[index].substr(0, 80);
  }
  if (names.size() > most) list += " and " + std::to_string(names.size() - most) + " more";
  return list;
}

std::string in_quotes(std::string_view text) {
  std::size_t kept = std::min<std::size_t>(text.size(), 60);
  while (kept > 0 && kept < text.size() && (text[kept] & 0xC0) == 0x80) --kept;
  return '"' + std::string(text.substr(0, kept)) + (kept < text.size() ? "...\"" : "\"");
}

bool naturally_before(std::string_view left, std::string_view right) {
  return std::pair(with_padded_numbers(left), left) < std::pair(with_padded_numbers(right), right);
}

std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> parts;
  for (std::size_t from = 0; from <= text.size();) {
    const std::size_t to = std::min(text.find(separator, from), text.size());
    parts.emplace_back(trimmed(text.substr(from, to - from)));
    from = to + 1;
  }
  return parts;
}

}  // namespace fabtrace::io

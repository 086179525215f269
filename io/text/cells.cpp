#include "io/text/cells.hpp"

#include <algorithm>
#include <array>

#include "io/csv_writer.hpp"
#include "io/text/names.hpp"
#include "io/text/unicode.hpp"

namespace fabtrace::io {

bool is_utf8(std::string_view text) {
  for (std::size_t at = 0; at < text.size();) {
    const auto lead = static_cast<unsigned char>(text[at++]);
    if (lead < 0x80) continue;
    if (lead < 0xC2 || lead > 0xF4 || at == text.size()) return false;
    const auto second = static_cast<unsigned char>(text[at]);
    // Overlong forms, surrogates, and codes past the last.
    if ((lead == 0xE0 && second < 0xA0) || (lead == 0xED && second > 0x9F) ||
        (lead == 0xF0 && second < 0x90) || (lead == 0xF4 && second > 0x8F)) {
      return false;
    }
    for (int left = lead < 0xE0 ? 1 : lead < 0xF0 ? 2 : 3; left > 0; --left) {
      if (at == text.size() || (text[at++] & 0xC0) != 0x80) return false;
    }
  }
  return true;
}

std::string from_windows_1252(std::string_view text) {
  constexpr std::u16string_view kFrom128 =
      u"€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008DŽ\u008F\u0090‘’“”•–—˜™š›œ\u009DžŸ";
  static_assert(kFrom128.size() == 32);
  std::string utf8;
  for (const unsigned char byte : text) {
    append_utf8(utf8, byte >= 0x80 && byte < 0xA0 ? kFrom128[byte - 0x80] : char16_t{byte});
  }
  return utf8;
}

namespace {

// Text after the closing quote is kept, as spreadsheets keep it.
std::string without_quotes(std::string_view text) {
  std::string plain;
  for (std::size_t at = 1; at < text.size(); ++at) {
    if (text[at] == '"' && text.substr(++at, 1) != "\"") return plain.append(text.substr(at));
    if (text.substr(at, 2) != "\r\n") plain += text[at];
  }
  return plain;
}

bool take_prefix(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

// Also as ledgers write it: "(5)" and "5-".
bool take_minus(std::string_view& text) {
  if (take_prefix(text, "-") || take_prefix(text, "\u2212")) return true;
  const bool last = text.ends_with('-') || (text.ends_with(')') && take_prefix(text, "("));
  if (last) text.remove_suffix(1);
  return last;
}

// The full-width forms of East Asian keyboards lie at a fixed distance from ASCII.
std::string with_narrow_digits(std::string_view text) {
  std::string narrow;
  for (; !text.empty(); text.remove_prefix(1)) {
    const bool wide = text.size() > 2 && take_prefix(text, "\xEF\xBC");
    narrow += wide ? static_cast<char>(static_cast<unsigned char>(text[0]) - 0x60) : text[0];
  }
  return narrow;
}

std::size_t leading_digits(std::string_view text) {
  return std::ranges::find_if(text, [](char byte) { return byte < '0' || byte > '9'; }) -
         text.begin();
}

bool take_thousands_separator(std::string_view& text, char mark) {
  for (const std::string_view separator :
       {mark == '.' ? "," : ".", " ", "'", "\u00A0", "\u202F", "\u2009", "\u2019"}) {
    if (take_prefix(text, separator)) return true;
  }
  return false;
}

}  // namespace

std::string_view cell_text(std::string_view raw, std::string& scratch, bool& recoded) {
  if (is_bare(raw)) return raw;
  if (!is_utf8(raw)) {
    raw = scratch = from_windows_1252(raw);
    recoded = true;
  }
  // The byte-order mark of a file that was appended, and the padding of one that was cut off.
  take_prefix(raw, "\xEF\xBB\xBF");
  while (raw.ends_with('\0') || raw.ends_with('\x1A')) raw.remove_suffix(1);
  std::string_view text = trimmed(raw);
  if (text.starts_with('"')) {
    if (text.find_first_of("\"\r", 1) == text.size() - 1) {
      text = trimmed(text.substr(1, text.size() - 2));
    } else {
      text = trimmed(scratch = without_quotes(text));
    }
  }
  // ="007" is how exports keep a spreadsheet from dropping the zeros.
  if (text.starts_with("=\"") && text.find('"', 2) == text.size() - 1) {
    return text.substr(2, text.size() - 3);
  }
  if (text.starts_with('\'') && looks_like_formula(text)) text.remove_prefix(1);
  return text;
}

bool is_missing_word(std::string_view text) {
  if (text.empty()) return true;
  if (text.starts_with("0000-00-00") || text.starts_with("00.00.0000") ||
      text.starts_with("00/00/0000"))
    return true;
  if (text.size() > 9 || (leading_digits(text) > 0 && !text.starts_with("1.#"))) return false;
  static constexpr std::array<std::string_view, 28> kWords = {
      "na",     "n/a",     "n.a.",    "#n/a",    "#na",      "<na>",      "nan",
      "-nan",   "nat",     "null",    "none",    "\\n",      "-",         "--",
      "?",      "inf",     "+inf",    "-inf",    "infinity", "-infinity", "1.#inf",
      "1.#ind", "-1.#ind", "1.#qnan", "#value!", "#div/0!",  "#num!",     "#ref!"};
  return std::ranges::find(kWords, lower_case(text)) != kWords.end();
}

std::optional<double> parse_number(std::string_view text, char mark) {
  double value = 0;
  if (parse_plain_number(text, mark, value)) return value;
  std::string narrow;
  if (text.find("\xEF\xBC") != std::string_view::npos) text = narrow = with_narrow_digits(text);
  if (text.ends_with('%')) text = trimmed(text.substr(0, text.size() - 1));
  const bool negative = take_minus(text);
  if (!negative) take_prefix(text, "+");
  const std::size_t first_group = leading_digits(text);
  if (first_group == 0 && !text.starts_with(mark)) return std::nullopt;
  std::string plain(text.substr(0, first_group));
  text.remove_prefix(first_group);
  if (first_group <= 3 && !plain.starts_with('0')) {
    while (take_thousands_separator(text, mark)) {
      if (leading_digits(text) != 3) return std::nullopt;
      plain += text.substr(0, 3);
      text.remove_prefix(3);
    }
  }
  if (!parse_plain_number(plain.append(text), mark, value)) return std::nullopt;
  return negative ? -value : value;
}

}  // namespace fabtrace::io

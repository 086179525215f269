#pragma once

#include <fast_float/fast_float.h>

#include <optional>
#include <string>
#include <string_view>

namespace fabtrace::io {

/// Whether a raw cell is its own text: ASCII, with no quotes, and no spaces around it.
[[gnu::always_inline]] inline bool is_bare(std::string_view raw) {
  bool bare = !raw.starts_with(' ') && !raw.ends_with(' ');
  for (const char byte : raw) bare &= static_cast<signed char>(byte) > '\'' || byte == ' ';
  return bare;
}

bool is_utf8(std::string_view text);
std::string from_windows_1252(std::string_view text);

/// What a raw cell says, as trimmed UTF-8. The result may point into `scratch`. Bytes that are not
/// UTF-8 are read as Windows-1252, and set `recoded`.
std::string_view cell_text(std::string_view raw, std::string& scratch, bool& recoded);

/// Whether `text` is empty or a usual spelling of "no value".
bool is_missing_word(std::string_view text);

/// A number with nothing around it, and no thousands separators. It may be NaN or infinite.
inline bool parse_plain_number(std::string_view text, char mark, double& value) {
  const char* const end = text.data() + text.size();
  const fast_float::parse_options options(fast_float::chars_format::general, mark);
  const auto [stop, error] = fast_float::from_chars_advanced(text.data(), end, value, options);
  return stop == end && error != std::errc::invalid_argument;
}

/// A number with the decimal mark '.' or ',', and perhaps a sign and thousands separators.
std::optional<double> parse_number(std::string_view text, char mark);

inline char other_mark(char mark) { return mark == '.' ? ',' : '.'; }

}  // namespace fabtrace::io

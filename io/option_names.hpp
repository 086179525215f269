#pragma once

#include <fmt/core.h>

#include <string>
#include <string_view>

// A message names an option, and the front that shows it spells it: `max_gap` becomes --max-gap in
// the program and max_gap= in Python. A value is written as in `nearest=5`, `chamber='none'` or
// `changes=false`.
namespace fabtrace::io {

/// `value` is empty where only the option is named.
using OptionSpeller = std::string (*)(std::string_view name, std::string_view value);

/// A process has one front, which calls this before any work. Without it, names stay as they are.
void spell_options_with(OptionSpeller speller);

std::string option(std::string_view name, std::string_view value = {});

/// Spells what stands in backticks, so `text` must hold nothing of the user's.
std::string spelled(std::string_view text);

/// Like fmt::format, with the options in `format` spelled.
template <class... Arguments>
std::string message(fmt::format_string<const Arguments&...> format, const Arguments&... arguments) {
  const fmt::string_view text = format;
  return fmt::vformat(spelled({text.data(), text.size()}), fmt::make_format_args(arguments...));
}

}  // namespace fabtrace::io

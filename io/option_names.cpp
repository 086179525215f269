#include "io/option_names.hpp"

#include <algorithm>
#include <atomic>

namespace fabtrace::io {
namespace {

std::atomic<OptionSpeller> current_speller = +[](std::string_view name, std::string_view value) {
  return fmt::format("{}{}{}", name, value.empty() ? "" : "=", value);
};

}  // namespace

void spell_options_with(OptionSpeller speller) { current_speller = speller; }

std::string option(std::string_view name, std::string_view value) {
  return current_speller.load()(name, value);
}

std::string spelled(std::string_view text) {
  std::string result;
  for (std::size_t open = text.find('`'); open != std::string_view::npos; open = text.find('`')) {
    const std::string_view inside = text.substr(open + 1, text.find('`', open + 1) - open - 1);
    const std::string_view name = inside.substr(0, inside.find('='));
    result.append(text.substr(0, open));
    result += option(name, inside.substr(std::min(name.size() + 1, inside.size())));
    text.remove_prefix(open + inside.size() + 2);
  }
  return result.append(text);
}

}  // namespace fabtrace::io

#include "host/python/native/keywords.hpp"

#include <algorithm>

#include "fabtrace/error.hpp"
#include "fabtrace/table.hpp"
#include "io/text/names.hpp"

namespace fabtrace::python {
namespace {

std::string text_of(nb::handle value) { return nb::str(value).c_str(); }

std::vector<std::string> texts_of(nb::handle value) {
  if (nb::isinstance<nb::str>(value) || !nb::isinstance<nb::iterable>(value)) {
    return {text_of(value)};
  }
  std::vector<std::string> texts;
  for (const nb::handle item : value) texts.push_back(text_of(item));
  return texts;
}

}  // namespace

nb::object Keywords::take(const char* name) {
  if (std::ranges::count(known_, name) == 0) known_.emplace_back(name);
  const nb::object value = given_.attr("get")(name);
  const bool numpy_scalar = nb::isinstance(value, nb::module_::import_("numpy").attr("generic"));
  return numpy_scalar ? value.attr("item")() : value;
}

void Keywords::read(const char* name, std::vector<std::string>& target) {
  if (const nb::object value = take(name); !value.is_none()) target = texts_of(value);
}

void Keywords::read(const char* name, std::vector<RunFilter>& target) {
  const nb::object value = take(name);
  if (value.is_none()) return;
  if (!nb::hasattr(value, "items")) {
    for (const std::string& text : texts_of(value)) target.push_back(RunFilter::parse(text));
    return;
  }
  for (const nb::handle item : value.attr("items")()) {
    target.push_back({text_of(item[0]), texts_of(item[1])});
  }
}

void Keywords::read_date(const char* name, std::optional<double>& target) {
  const nb::object value = take(name);
  if (value.is_none()) return;
  target = parse_date(text_of(value));
  if (!target) refuse(name, value, "a datetime, or a date like '2024-03-01 08:15'");
}

std::optional<std::size_t> Keywords::choose_word(const char* name,
                                                 const std::vector<std::string>& words) {
  const nb::object value = take(name);
  if (value.is_none()) return std::nullopt;
  const auto found = std::ranges::find(words, text_of(value));
  if (found == words.end()) refuse(name, value, "one of " + io::list_names(words));
  return found - words.begin();
}

void Keywords::refuse(const char* name, nb::handle value, const std::string& wanted) {
  throw InputError(std::string(name) + "=" + nb::repr(value).c_str() + " is not valid; give " +
                   wanted);
}

std::string Keywords::spelled(const std::string& function) const {
  std::string call = "fabtrace." + function + "(...";
  for (const auto& [key, value] : given_) {
    if (text_of(key) != "progress") call += ", " + text_of(key) + "=" + nb::repr(value).c_str();
  }
  return call + ")";
}

void Keywords::refuse_unknown() const {
  for (const auto& [key, value] : given_) {
    if (std::ranges::count(known_, text_of(key)) > 0) continue;
    const std::string message = "unexpected keyword argument '" + text_of(key) +
                                "'; the options are " + io::list_names(known_, known_.size());
    throw nb::type_error(message.c_str());
  }
}

}  // namespace fabtrace::python

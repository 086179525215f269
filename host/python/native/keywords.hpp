#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <initializer_list>
#include <optional>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "fabtrace/runs.hpp"

namespace fabtrace::python {

namespace nb = nanobind;

/// The keyword arguments of a call. One that is absent or None leaves its target alone, so defaults
/// are stated only in the option structs.
class Keywords {
 public:
  explicit Keywords(nb::dict given) : given_(std::move(given)) {}

  /// None if it was not given.
  nb::object take(const char* name);

  template <class T>
  void read(const char* name, T& target) {
    const nb::object value = take(name);
    if (!value.is_none() && !nb::try_cast(value, target)) refuse(name, value, wanted<T>());
  }
  template <class T>
  void read(const char* name, std::optional<T>& target) {
    if (!take(name).is_none()) read(name, target.emplace());
  }
  /// One name or several.
  void read(const char* name, std::vector<std::string>& target);
  /// "COL=V1,V2", "COL!=V", a list of those, or a mapping from columns to values.
  void read(const char* name, std::vector<RunFilter>& target);
  /// Anything whose text is a date, such as a datetime.
  void read_date(const char* name, std::optional<double>& target);

  template <class T>
  void choose(const char* name, T& target,
              std::initializer_list<std::pair<const char*, std::type_identity_t<T>>> choices) {
    std::vector<std::string> words;
    for (const auto& choice : choices) words.emplace_back(choice.first);
    if (const auto index = choose_word(name, words)) target = choices.begin()[*index].second;
  }

  /// The call, such as "fabtrace.match(..., trim=0.2)", for the record in a result's files.
  [[nodiscard]] std::string spelled(const std::string& function) const;

  /// Raises TypeError for a keyword that nothing has read.
  void refuse_unknown() const;

 private:
  template <class T>
  static const char* wanted() {
    if (std::is_same_v<T, bool>) return "True or False";
    if (std::is_unsigned_v<T>) return "a whole number, 0 or more";
    if (std::is_integral_v<T>) return "a whole number";
    if (std::is_floating_point_v<T>) return "a number";
    return std::is_constructible_v<T, std::string> ? "a string" : "a dict of names and numbers";
  }
  [[noreturn]] static void refuse(const char* name, nb::handle value, const std::string& wanted);
  std::optional<std::size_t> choose_word(const char* name, const std::vector<std::string>& words);

  nb::dict given_;
  std::vector<std::string> known_;
};

}  // namespace fabtrace::python

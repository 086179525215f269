#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <string>
#include <vector>

#include "host/core/options/option.hpp"

namespace fabtrace::python {

namespace nb = nanobind;

/// An io::OptionSpeller.
std::string spell_keyword(std::string_view name, std::string_view value);

/// The annotation of an option's keyword.
std::string python_type(const options::Option& option);

/// "COL=V1,V2", "COL!=V", a list of those, a mapping from columns to values, or None.
std::vector<RunFilter> filters_in(nb::handle value);

/// The keyword arguments of a call. One that is absent or None leaves its option alone.
class Keywords {
 public:
  explicit Keywords(nb::dict given) : given_(std::move(given)) {}

  /// None if it was not given.
  nb::object take(const std::string& name);
  /// Sets those of the options that Python has.
  void read(const options::List& options);
  /// Raises TypeError for a keyword that nothing has read.
  void refuse_unknown() const;

  /// The call, such as "fabtrace.match(..., trim=0.2)", for the record in a result's files.
  [[nodiscard]] std::string spelled(const std::string& function) const;

 private:
  nb::dict given_;
  std::vector<std::string> known_;
};

}  // namespace fabtrace::python

#pragma once

#include <string>
#include <vector>

#include "host/python/native/bindings.hpp"
#include "host/report/report.hpp"

namespace fabtrace::python {

/// The keyword `report`, which names an HTML file to write beside the result.
struct ReportRequest {
  ReportRequest(Call& call, const std::string& function);

  /// Called before the work, since it throws InputError if the report would replace an input.
  [[nodiscard]] report::Origin origin(const Engine& engine, report::Settings settings,
                                      const RunCatalog& data,
                                      const std::vector<OptionalPath>& side_files = {}) const;

  OptionalPath path;
  std::string command;
};

}  // namespace fabtrace::python

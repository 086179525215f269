#include "host/python/native/report_request.hpp"

#include "io/output_file.hpp"

namespace fabtrace::python {

ReportRequest::ReportRequest(Call& call, const std::string& function)
    : command(call.spelled(function)) {
  call.read("report", path);
}

report::Origin ReportRequest::origin(const Engine& engine, report::Settings settings,
                                     const RunCatalog& data,
                                     const std::vector<OptionalPath>& side_files) const {
  if (!path) return {};
  std::vector<std::string> inputs;
  for (const InputFile& file : data.inputs) inputs.push_back(file.path);
  for (const OptionalPath& file : side_files) inputs.push_back(file.value_or(""));
  io::refuse_overwriting(*path, inputs);
  settings.emplace_back("Seed", std::to_string(engine.seed()));
  return {command, engine.backend_name(), std::move(settings), data.inputs, data.notes};
}

}  // namespace fabtrace::python

#include "host/fronts/python/native/bindings.hpp"

namespace fabtrace::python {
namespace {

nb::dict reasons_by_run(const std::vector<IncompleteRun>& left_out) {
  nb::dict reasons;
  for (const IncompleteRun& run : left_out) reasons[run.run.c_str()] = run.reason;
  return reasons;
}

nb::dict align_in_memory(const RunSource& runs, const nb::dict& given) {
  AlignOptions wanted;
  AlignedRuns aligned = Call(given, options::describe(wanted)).run([&](Session& session) {
    return align_runs(runs, wanted, session.engine());
  });
  nb::dict fields;
  fields["values"] = to_array(std::move(aligned.values),
                              {aligned.runs.size(), aligned.time.size(), aligned.sensors.size()});
  fields["runs"] = aligned.runs;
  fields["sensors"] = aligned.sensors;
  fields["time"] = to_array(aligned.time);
  fields["steps"] = aligned.steps;
  fields["reference_run"] = aligned.reference_run;
  fields["steering_sensors"] = aligned.steering_sensors;
  fields["left_out"] = reasons_by_run(aligned.left_out);
  return fields;
}

Printed align_to_file(const RunSource& runs, const Path& output, const nb::dict& given) {
  return printed_by(workflows::Align{.data = {.opened = runs}, .output = output}, given);
}

nb::dict distances_in_memory(const RunSource& runs, const std::optional<RunSource>& against,
                             const nb::dict& given) {
  DistanceOptions wanted{.against = against};
  Distances found = Call(given, options::describe(wanted)).run([&](Session& session) {
    return distances(runs, wanted, session.engine());
  });
  const std::initializer_list<std::size_t> shape{found.values.rows, found.values.columns};
  nb::dict fields;
  fields["values"] = to_array(std::move(found.values.values), shape);
  fields["neighbours"] = wanted.nearest ? to_array(found.neighbours, shape) : nb::none();
  fields["runs"] = found.runs;
  fields["against"] = found.against.empty() ? found.runs : found.against;
  fields["sensors"] = found.sensors;
  fields["left_out"] = reasons_by_run(found.left_out);
  return fields;
}

Printed distances_to_file(const RunSource& runs, const std::optional<RunSource>& against,
                          const Path& output, bool resume, const nb::dict& given) {
  return printed_by(workflows::Distance{{.opened = runs}, {.opened = against}, {}, output, resume},
                    given);
}

}  // namespace

void bind_alignment(nb::module_& module) {
  module.def("align", align_in_memory);
  module.def("write_aligned", align_to_file);
  module.def("distances", distances_in_memory);
  module.def("write_distances", distances_to_file);
}

}  // namespace fabtrace::python

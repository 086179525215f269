#include "fabtrace/distance.hpp"
#include "host/present/align.hpp"
#include "host/python/native/bindings.hpp"

namespace fabtrace::python {
namespace {

nb::dict reasons_by_run(const std::vector<IncompleteRun>& left_out) {
  nb::dict reasons;
  for (const IncompleteRun& run : left_out) reasons[run.run.c_str()] = run.reason;
  return reasons;
}

DistanceOptions distance_options(Call& call, const std::optional<RunSource>& against) {
  DistanceOptions options{.against = against};
  read_warp_options(call, options.derivative, options.scale, options.window);
  call.choose("precision", options.precision, {{"f64", Precision::f64}, {"f32", Precision::f32}});
  call.read("nearest", options.nearest);
  return options;
}

nb::dict align_in_memory(const RunSource& runs, const nb::dict& given) {
  Call call(given);
  AlignOptions options;
  read_options(call, options);
  AlignedRuns aligned = call.run([&] { return align_runs(runs, options, call.engine()); });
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
  Call call(given);
  AlignOptions options;
  read_options(call, options);
  return call.run([&] {
    protect_inputs(runs, output);
    const AlignedRuns aligned = write_aligned(runs, output, options, call.engine());
    return printed(present::aligned_json(aligned, output), present::aligned_text(aligned, output));
  });
}

nb::dict distances_in_memory(const RunSource& runs, const std::optional<RunSource>& against,
                             const nb::dict& given) {
  Call call(given);
  const DistanceOptions options = distance_options(call, against);
  Distances found = call.run([&] { return distances(runs, options, call.engine()); });
  const std::initializer_list<std::size_t> shape{found.values.rows, found.values.columns};
  nb::dict fields;
  fields["values"] = to_array(std::move(found.values.values), shape);
  fields["neighbours"] = options.nearest ? to_array(found.neighbours, shape) : nb::none();
  fields["runs"] = found.runs;
  fields["against"] = found.against.empty() ? found.runs : found.against;
  fields["sensors"] = found.sensors;
  fields["left_out"] = reasons_by_run(found.left_out);
  return fields;
}

Printed distances_to_file(const RunSource& runs, const std::optional<RunSource>& against,
                          const Path& output, bool resume, const nb::dict& given) {
  Call call(given);
  const DistanceOptions options = distance_options(call, against);
  return call.run([&] {
    protect_inputs(runs, output);
    if (against) protect_inputs(*against, output);
    const Distances found = write_distances(runs, output, options, resume, call.engine());
    return printed(present::distances_json(found, output), present::distances_text(found, output));
  });
}

}  // namespace

void bind_alignment(nb::module_& module) {
  module.def("align", align_in_memory);
  module.def("write_aligned", align_to_file);
  module.def("distances", distances_in_memory);
  module.def("write_distances", distances_to_file);
}

}  // namespace fabtrace::python

#include "host/fronts/python/native/bindings.hpp"

namespace fabtrace::python {
namespace {

MoveLog read_moves(const std::vector<Path>& paths, const OptionalPath& tool_states,
                   const OptionalPath& active_routes, const OptionalPath& holidays,
                   const nb::dict& given) {
  workflows::Moves log{{paths.begin(), paths.end()},
                       {},
                       name_of(tool_states),
                       name_of(active_routes),
                       name_of(holidays)};
  return Call(given, options::describe(log.reading)).run([&](Session& session) {
    log.open(session);
    return std::move(log.own);
  });
}

CycleTimeModel fit_moves(const MoveLog& log, const nb::dict& given) {
  workflows::CycleFit fit{{.loaded = &log}};
  return *answer_of(fit, given).result;
}

Printed predict_lots(const CycleTimeModel& model, const MoveLog& log, const nb::dict& given) {
  return printed_by(workflows::CyclePredict{{.loaded = &log}, model}, given);
}

Printed evaluate_moves(const MoveLog& log, const nb::dict& given) {
  return printed_by(workflows::CycleEvaluate{{.loaded = &log}}, given, "cycle_time.evaluate");
}

}  // namespace

void bind_cycle_time(nb::module_& module) {
  const nb::call_guard<nb::gil_scoped_release> without_gil;
  nb::class_<MoveLog>(module, "MoveLog").def("__len__", &MoveLog::size);
  nb::class_<CycleTimeModel>(module, "CycleTimeModel")
      .def("describe",
           [](const CycleTimeModel& model) { return printed(workflows::describe_model(model)); })
      .def("predict", predict_lots)
      .def("save", save_cycle_time_model, without_gil);
  module.def("read_moves", read_moves);
  module.def("fit_cycle_time", fit_moves);
  module.def("load_cycle_time", load_cycle_time_model, without_gil);
  module.def("evaluate_cycle_time", evaluate_moves);
}

}  // namespace fabtrace::python

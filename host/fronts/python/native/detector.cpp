#include "host/fronts/python/native/bindings.hpp"

namespace fabtrace::python {
namespace {

Detector fit_runs(const RunSource& runs, const nb::dict& given) {
  workflows::Fit fit{{.opened = runs}};
  return *answer_of(fit, given).result;
}

/// Leaves `model` as it is, and returns what it would become beside the JSON.
template <class Workflow>
std::pair<std::string, Detector> apply_model(const Detector& model, const RunSource& runs,
                                             const nb::dict& given) {
  Workflow workflow{{.opened = runs}, model};
  std::string json = printed_by(workflow, given, "Model.score").first;
  return {std::move(json), *workflow.loaded};
}

}  // namespace

void bind_detector(nb::module_& module) {
  const nb::call_guard<nb::gil_scoped_release> without_gil;
  nb::class_<Detector>(module, "Detector")
      .def("describe",
           [](const Detector& model, bool with_sensitivity) {
             return printed(workflows::describe_model(model, with_sensitivity));
           })
      .def("score", apply_model<workflows::Score>)
      .def("requalify", apply_model<workflows::Requalify>)
      .def("save", save_detector, without_gil);
  module.def("fit_detector", fit_runs);
  module.def("load_detector", load_detector, without_gil);
}

}  // namespace fabtrace::python

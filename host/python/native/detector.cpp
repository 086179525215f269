#include "host/present/detect.hpp"
#include "host/python/native/report_request.hpp"
#include "host/study/review.hpp"

namespace fabtrace::python {
namespace {

Detector fit_runs(const RunSource& runs, const nb::dict& given) {
  Call call(given);
  DetectorOptions options;
  read_options(call, options);
  return call.run([&] {
    Detector model = fit_detector(runs, options, call.engine());
    for (const GroupSummary& group : model.groups()) {
      const std::string name = present::group_text(group.chamber, group.recipe) + ": ";
      for (const std::string& warning : group.warnings) call.limits().monitor.warn(name + warning);
    }
    return model;
  });
}

Printed describe_detector(const Detector& model, bool with_sensitivity) {
  return Call(nb::dict()).run([&] {
    return printed(present::detector_json(model, with_sensitivity),
                   present::detector_text(model, with_sensitivity));
  });
}

// The next two leave `model` as it is, and return what it would become beside their JSON.

std::pair<std::string, Detector> score_runs(Detector model, const RunSource& runs,
                                            const nb::dict& given) {
  Call call(given);
  const ReportRequest page(call, "Model.score");
  return call.run([&] {
    const Engine engine = call.engine();
    const auto origin = page.origin(engine, {}, runs.catalog());
    const std::vector<RunResult> results = score_and_update(model, runs, engine);
    if (page.path) {
      report::write_findings(studies::review_scores(results, model, runs, engine),
                             report::Scope::score, origin, *page.path);
    }
    return std::pair(io::Json::array_of(results, present::run_json).dump(), model);
  });
}

std::pair<std::string, Detector> requalify_runs(Detector model, const RunSource& runs,
                                                const nb::dict& given) {
  Call call(given);
  RequalifyOptions options;
  read_options(call, options);
  return call.run([&] {
    const std::vector<Requalification> results = requalify(model, runs, options, call.engine());
    return std::pair(io::Json::array_of(results, present::requalification_json).dump(), model);
  });
}

}  // namespace

void bind_detector(nb::module_& module) {
  const nb::call_guard<nb::gil_scoped_release> without_gil;
  nb::class_<Detector>(module, "Detector")
      .def("describe", describe_detector)
      .def("score", score_runs)
      .def("requalify", requalify_runs)
      .def("save", save_detector, without_gil);
  module.def("fit_detector", fit_runs);
  module.def("load_detector", load_detector, without_gil);
}

}  // namespace fabtrace::python

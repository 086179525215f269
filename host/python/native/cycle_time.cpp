#include "host/present/cycle_time.hpp"

#include "host/python/native/report_request.hpp"

namespace fabtrace::python {
namespace {

MoveReadOptions move_read_options(Call& call) {
  MoveReadOptions options{.monitor = call.limits().monitor};
  MoveColumns& columns = options.columns;
  call.read("lot", columns.lot);
  call.read("operation", columns.operation);
  call.read("start", columns.start);
  call.read("end", columns.end);
  call.read("product", columns.product);
  call.read("arrival", columns.arrival);
  call.read("stage", columns.stage);
  call.read("layer", columns.layer);
  call.read("tool", columns.tool);
  call.read("tool_group", columns.tool_group);
  call.read("priority", columns.priority);
  call.read("lot_type", columns.lot_type);
  call.choose("time_unit", options.time_unit,
              {{"seconds", 1}, {"minutes", 60}, {"hours", 3600}, {"days", 86400}});
  read_options(call, options.text);
  return options;
}

MoveLog read_moves(const std::vector<Path>& paths, const OptionalPath& tool_states,
                   const OptionalPath& active_routes, const OptionalPath& holidays,
                   const nb::dict& given) {
  Call call(given);
  const MoveReadOptions options = move_read_options(call);
  return call.run([&] {
    MoveLog log = read_move_log({paths.begin(), paths.end()}, options);
    if (tool_states) read_tool_states(*tool_states, log, options);
    if (active_routes) read_active_routes(*active_routes, log, options);
    if (holidays) read_holidays(*holidays, log, options);
    return log;
  });
}

nb::list move_notes(const MoveLog& log) {
  nb::list rows;
  for (const DataNote& note : log.notes) rows.append(nb::make_tuple(note.kind, note.message));
  return rows;
}

CycleTimeOptions cycle_time_options(Keywords& given) {
  CycleTimeOptions options;
  ForestBudget& budget = options.budget;
  given.choose("budget", budget, {{"quick", ForestBudget()}, {"full", ForestBudget::full()}});
  given.read("trees", budget.trees);
  given.read("candidates", budget.candidates);
  given.read("permutations", budget.permutations);
  given.read("eliminations", budget.eliminations);
  given.read("min_rows", options.min_rows);
  given.read("max_rows", options.max_rows);
  given.read("route_window", options.route_window);
  given.choose("route_policy", options.route_policy,
               {{"top5", RoutePolicy::top_five},
                {"0.1%", RoutePolicy::one_in_thousand},
                {"99%", RoutePolicy::coverage}});
  given.read("final_operation", options.final_operations);
  given.read("non_productive", options.non_productive);
  given.read_date("until", options.until);
  return options;
}

CycleTimeModel fit_moves(const MoveLog& log, const nb::dict& given) {
  Call call(given);
  const CycleTimeOptions options = cycle_time_options(call);
  return call.run([&] { return fit_cycle_time(log, options, call.engine()); });
}

Printed predict_lots(const CycleTimeModel& model, const MoveLog& log, const nb::dict& given) {
  Call call(given);
  ForecastOptions options;
  std::vector<std::string> products;
  std::string priority;
  call.read_date("at", options.at);
  call.read("lots", options.lots);
  call.read("new", products);
  call.read("new_priority", priority);
  if (products.empty() && !priority.empty()) throw InputError("new_priority needs new=PRODUCT");
  for (const std::string& product : products) options.new_lots.push_back({product, priority});
  return call.run([&] {
    const CycleTimeForecast forecast = predict_cycle_time(model, log, options, call.engine());
    return printed(present::cycle_forecast_json(forecast), present::cycle_forecast_text(forecast));
  });
}

Printed evaluate_moves(const MoveLog& log, const nb::dict& given) {
  Call call(given);
  EvaluationOptions options{.model = cycle_time_options(call)};
  call.read("train_share", options.train_share);
  call.read_date("split", options.split);
  call.read("random_split", options.random_split);
  call.read("experiments", options.experiments);
  call.read("sweeps", options.sweeps);
  call.read("draws", options.draws);
  call.read("median_window", options.median_window);
  call.read("draw_window", options.draw_window);
  call.read("rolling_window", options.rolling_window);
  const ReportRequest page(call, "cycle_time.evaluate");
  return call.run([&] {
    const Engine engine = call.engine();
    auto origin = page.origin(engine, report::settings_of(options),
                              {.notes = log.notes, .inputs = log.inputs});
    const CycleTimeEvaluation found = evaluate_cycle_time(log, options, engine);
    origin.notes.insert(origin.notes.end(), found.notes.begin(), found.notes.end());
    if (page.path) report::write_evaluation(found, origin, *page.path);
    return printed(present::cycle_evaluation_json(found), present::cycle_evaluation_text(found));
  });
}

Printed describe_cycle_time(const CycleTimeModel& model) {
  return printed(present::cycle_model_json(model.summary()),
                 present::cycle_model_text(model.summary()));
}

}  // namespace

void bind_cycle_time(nb::module_& module) {
  const nb::call_guard<nb::gil_scoped_release> without_gil;
  nb::class_<MoveLog>(module, "MoveLog").def("__len__", &MoveLog::size).def("notes", move_notes);
  nb::class_<CycleTimeModel>(module, "CycleTimeModel")
      .def("describe", describe_cycle_time)
      .def("predict", predict_lots)
      .def("save", save_cycle_time_model, without_gil);
  module.def("read_moves", read_moves);
  module.def("fit_cycle_time", fit_moves);
  module.def("load_cycle_time", load_cycle_time_model, without_gil);
  module.def("evaluate_cycle_time", evaluate_moves);
}

}  // namespace fabtrace::python

#include "host/fronts/present/cycle_time.hpp"

#include "host/fronts/workflows/workflows.hpp"
#include "io/option_names.hpp"

namespace fabtrace::workflows {
namespace {

void check_budget(const ForestBudget& budget, const Session& session) {
  if (budget.published && budget.trees != ForestBudget::full().trees) {
    session.warn(io::spelled("`budget='full'` searches the number of trees; drop `trees`"));
  }
}

}  // namespace

List Moves::describe() {
  if (loaded != nullptr) return {};
  return only(
      options::Offered::command_line,
      options::join(
          {{{"log",
             options::Paths{&paths},
             "Move log: CSV files, or folders of them",
             {},
             "",
             "LOG",
             true}},
           options::describe(reading),
           under("Side files",
                 options::join(
                     {file_option("tool_states", tool_states, "Columns: tool, state, start, [end]"),
                      file_option("active_routes", active_routes,
                                  "Columns: product, [stage], [route], operation, [updated]"),
                      file_option("holidays", holidays, "Column: date")}))}));
}

Names Moves::files(Names others) const {
  others.insert(others.end(), paths.begin(), paths.end());
  others.insert(others.end(), {tool_states, active_routes, holidays});
  if (loaded == nullptr) return others;
  for (const InputFile& file : loaded->inputs) others.push_back(file.path);
  return others;
}

const MoveLog& Moves::open(Session& session) {
  if (loaded != nullptr) return *loaded;
  reading.monitor = session.limits().monitor;
  own = read_move_log(paths, reading);
  const MoveReadOptions side = beside(own.inputs, reading);
  if (!tool_states.empty()) read_tool_states(tool_states, own, side);
  if (!active_routes.empty()) read_active_routes(active_routes, own, side);
  if (!holidays.empty()) read_holidays(holidays, own, side);
  session.tell(own.notes);
  return own;
}

Answered<CycleTimeModel> describe_model(CycleTimeModel model) {
  return answer(
      std::move(model), [](auto& own) { return present::cycle_model_json(own.summary()); },
      [](auto& own) { return present::cycle_model_text(own.summary()); });
}

List CycleFit::describe() {
  return options::join({output_option(output, "MODEL.h5", "The model"), log.describe(),
                        options::describe(options, log.reading)});
}

Answered<CycleTimeModel> CycleFit::run(Session& session) {
  protect(output, log.files());
  check_budget(options.budget, session);
  CycleTimeModel model = fit_cycle_time(log.open(session), options, session.engine());
  session.tell(model.summary().notes);
  if (!output.empty()) save_cycle_time_model(model, output);
  return describe_model(std::move(model));
}

List CyclePredict::describe() {
  return options::join(
      {file_option("model", model, "From cycle-time fit", true),
       output_option(output, "FILE.csv", "Also write the forecasts as a table", false),
       log.describe(),
       {{"at", options::Date{&options.at, &log.reading},
         "Forecast as of then, and not of the log's end"},
        {"lots", &options.lots, "Only these lots in the fab"},
        {"new", &new_products, "Only a new lot of each of these products"},
        {"new_priority", &new_priority, "Their priority, if not the usual one", {}, "NAME"}}});
}

Answer CyclePredict::run(Session& session) {
  protect(output, log.files({model}));
  if (!new_priority.empty() && new_products.empty()) {
    throw InputError(io::spelled("`new_priority` needs `new='PRODUCT'`"));
  }
  for (const std::string& product : new_products)
    options.new_lots.push_back({product, new_priority});
  if (!loaded) loaded = load_cycle_time_model(model);
  auto forecast = predict_cycle_time(*loaded, log.open(session), options, session.engine());
  session.tell(forecast.notes);
  if (!output.empty()) present::write_cycle_forecast(forecast, output);
  return answer(std::move(forecast), present::cycle_forecast_json, present::cycle_forecast_text);
}

List CycleEvaluate::describe() {
  return options::join(
      {output_option(output, "FILE.csv", "Also write each lot's predictions as a table", false),
       report_option(report), log.describe(), options::describe(options, log.reading)});
}

Answer CycleEvaluate::run(Session& session) {
  log.reading.checksums = prepare_report(report, log.files({output}));
  protect(output, log.files());
  check_budget(options.model.budget, session);
  const MoveLog& moves = log.open(session);
  CycleTimeEvaluation found = evaluate_cycle_time(moves, options, session.engine());
  session.tell(found.notes);
  if (!output.empty()) present::write_cycle_evaluation(found, output);
  if (!report.empty()) {
    RunCatalog source{.notes = moves.notes, .inputs = moves.inputs};
    source.notes.insert(source.notes.end(), found.notes.begin(), found.notes.end());
    report::write_evaluation(found, origin_of(session, describe(), source), report);
  }
  return answer(std::move(found), present::cycle_evaluation_json, present::cycle_evaluation_text);
}

}  // namespace fabtrace::workflows

#include "host/present/cycle_time.hpp"

#include <array>
#include <memory>

#include "host/cli/command.hpp"
#include "host/cli/move_arguments.hpp"
#include "host/cli/report_argument.hpp"
#include "host/cli/session.hpp"
#include "io/output_file.hpp"

namespace fabtrace::cli {
namespace {

struct CycleFitArguments {
  MoveArguments log;
  CycleModelArguments model;
  std::string output;
};

struct CyclePredictArguments {
  MoveArguments log;
  std::string model;
  std::string at;
  std::vector<std::string> lots;
  std::vector<std::string> new_products;
  std::string new_priority;
  std::string output;
};

struct CycleEvaluateArguments {
  MoveArguments log;
  CycleModelArguments model;
  EvaluationOptions options;
  std::string split;
  std::string output;
  ReportArgument report;
};

void run_cycle_fit(const CycleFitArguments& arguments, Session& session) {
  arguments.log.protect(arguments.output);
  const CycleTimeOptions options = arguments.model.options(arguments.log);
  const MoveLog log = arguments.log.read(session);
  const CycleTimeModel model = fit_cycle_time(log, options, session.engine());
  warn_of_notes(session, model.summary().notes);
  save_cycle_time_model(model, arguments.output);
  session.print([&] { return present::cycle_model_json(model.summary()); },
                [&] { return present::cycle_model_text(model.summary()); });
}

void run_cycle_predict(const CyclePredictArguments& arguments, Session& session) {
  if (!arguments.output.empty()) {
    arguments.log.protect(arguments.output);
    io::refuse_overwriting(arguments.output, std::array{arguments.model});
  }
  ForecastOptions options{.at = arguments.log.date(arguments.at, "--at"), .lots = arguments.lots};
  for (const std::string& product : arguments.new_products) {
    options.new_lots.push_back({product, arguments.new_priority});
  }
  if (!arguments.new_priority.empty() && options.new_lots.empty()) {
    throw InputError("--new-priority needs --new PRODUCT");
  }
  const CycleTimeModel model = load_cycle_time_model(arguments.model);
  const CycleTimeForecast forecast =
      predict_cycle_time(model, arguments.log.read(session), options, session.engine());
  warn_of_notes(session, forecast.notes);
  if (!arguments.output.empty()) present::write_cycle_forecast(forecast, arguments.output);
  session.print([&] { return present::cycle_forecast_json(forecast); },
                [&] { return present::cycle_forecast_text(forecast); });
}

void run_cycle_evaluate(CycleEvaluateArguments& arguments, Session& session) {
  if (arguments.report.wanted()) arguments.log.protect(arguments.report.path);
  arguments.report.check({arguments.output});
  arguments.log.options.checksums = arguments.report.wanted();
  if (!arguments.output.empty()) arguments.log.protect(arguments.output);
  EvaluationOptions options = arguments.options;
  options.model = arguments.model.options(arguments.log);
  options.split = arguments.log.date(arguments.split, "--split");
  const MoveLog log = arguments.log.read(session);
  const CycleTimeEvaluation evaluation = evaluate_cycle_time(log, options, session.engine());
  warn_of_notes(session, evaluation.notes);
  if (!arguments.output.empty()) present::write_cycle_evaluation(evaluation, arguments.output);
  if (arguments.report.wanted()) {
    std::vector<DataNote> notes = log.notes;
    notes.insert(notes.end(), evaluation.notes.begin(), evaluation.notes.end());
    report::write_evaluation(evaluation,
                             origin_of(session, report::settings_of(options), log.inputs, notes),
                             arguments.report.path);
  }
  session.print([&] { return present::cycle_evaluation_json(evaluation); },
                [&] { return present::cycle_evaluation_text(evaluation); });
}

void declare_cycle_fit(Command& parent) {
  const auto arguments = std::make_shared<CycleFitArguments>();
  Command command = parent.subcommand("fit", "Learn waiting times and routes from a move log",
                                      "fabtrace cycle-time fit moves.csv -o cycle.h5");
  command.option("-o,--output", arguments->output, "The model").required().placeholder("MODEL.h5");
  arguments->log.declare(command);
  arguments->model.declare(command);
  command.action([arguments](Session& session) { run_cycle_fit(*arguments, session); });
}

void declare_cycle_predict(Command& parent) {
  const auto arguments = std::make_shared<CyclePredictArguments>();
  Command command =
      parent.subcommand("predict", "Give finish dates for new lots and for lots in the fab",
                        "fabtrace cycle-time predict moves.csv --model cycle.h5");
  command.option("--model", arguments->model, "From cycle-time fit")
      .required()
      .placeholder("MODEL.h5");
  command.option("--at", arguments->at, "Forecast as of then, and not of the log's end")
      .placeholder("DATE");
  command.option("--lots", arguments->lots, "Only these lots in the fab")
      .placeholder("A,B")
      .comma_separated();
  command.option("--new", arguments->new_products, "Only a new lot of each of these products")
      .placeholder("A,B")
      .comma_separated();
  command.option("--new-priority", arguments->new_priority, "Their priority, if not the usual one")
      .placeholder("NAME");
  command.option("-o,--output", arguments->output, "Also write the forecasts as a table")
      .placeholder("FILE.csv");
  arguments->log.declare(command);
  command.action([arguments](Session& session) { run_cycle_predict(*arguments, session); });
}

void declare_cycle_evaluate(Command& parent) {
  const auto arguments = std::make_shared<CycleEvaluateArguments>();
  EvaluationOptions& options = arguments->options;
  Command command =
      parent.subcommand("evaluate", "Forecast a log's later lots, and compare with plain means",
                        "fabtrace cycle-time evaluate moves.csv");
  command.option("--train-share", options.train_share, "Share of the lots to learn from");
  command.option("--split", arguments->split, "Learn up to this date instead").placeholder("DATE");
  command.flag("--random-split", options.random_split,
               "Split as published, which lets the model see the future");
  command.flag("--no-experiments", options.experiments, "Skip the published experiments", false);
  command.flag("--no-sweeps", options.sweeps, "Skip the sweeps over windows", false);
  command.option("--draws", options.draws, "Routes drawn for each lot in the experiments");
  command.option("--median-window", options.median_window, "Days, for experiments 2 and 3");
  command.option("--draw-window", options.draw_window, "Days, for experiments 4 and 5");
  command.option("--rolling-window", options.rolling_window, "Days, for the rolling mean");
  command.option("-o,--output", arguments->output, "Also write each lot's predictions as a table")
      .placeholder("FILE.csv");
  arguments->report.declare(command);
  arguments->log.declare(command);
  arguments->model.declare(command);
  command.action([arguments](Session& session) { run_cycle_evaluate(*arguments, session); });
}

void declare_cycle_time(Command& program) {
  Command parent =
      program.subcommand("cycle-time", "Forecast when lots will finish, from a move log",
                         "fabtrace cycle-time evaluate moves.csv");
  declare_cycle_fit(parent);
  declare_cycle_predict(parent);
  declare_cycle_evaluate(parent);
}

const Registration kCycleTime(130, declare_cycle_time);

}  // namespace
}  // namespace fabtrace::cli

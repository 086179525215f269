#include <algorithm>
#include <array>

#include "host/cli/data_arguments.hpp"
#include "host/cli/report_argument.hpp"
#include "host/cli/session.hpp"
#include "host/present/detect.hpp"
#include "host/study/review.hpp"
#include "io/output_file.hpp"

namespace fabtrace::cli {
namespace {

struct ScoreArguments {
  DataArguments data;
  std::string model;
  std::string output;
  std::string labels;
  std::string updated_model;
  ReportArgument report;
  bool all = false;
};

void run_score(ScoreArguments& arguments, Session& session) {
  if (!arguments.output.empty()) {
    arguments.data.protect(arguments.output);
    io::refuse_overwriting(arguments.output, std::array{arguments.model});
  }
  if (!arguments.updated_model.empty()) arguments.data.protect(arguments.updated_model);
  arguments.report.prepare(arguments.data,
                           {arguments.model, arguments.output, arguments.updated_model});
  std::vector<RunFilter> good;
  if (!arguments.labels.empty()) good.push_back(arguments.data.label_filter(arguments.labels));
  Detector model = load_detector(arguments.model);
  const RunSource runs = arguments.data.open(session);
  const std::vector<std::size_t> good_runs = runs.catalog().matching(good);
  if (good_runs.empty()) session.warn("no run matches --labels, so all count as faulty");

  const std::vector<RunResult> results = score_and_update(model, runs, session.engine());
  std::optional<LabelScores> labels;
  if (!good.empty()) labels = compare_with_labels(results, good_runs);
  if (!arguments.output.empty()) present::write_runs_csv(results, arguments.output);
  if (arguments.report.wanted()) {
    const StudyResult review = studies::review_scores(results, model, runs, session.engine());
    report::write_findings(review, report::Scope::score,
                           origin_of(session, {}, review.inputs, review.notes, {arguments.model}),
                           arguments.report.path);
  }
  if (!arguments.updated_model.empty()) save_detector(model, arguments.updated_model);
  session.set_findings(present::none_judged(results) ||
                       std::ranges::any_of(results, [](const RunResult& result) {
                         return needs_attention(result) || !result.moved_constants.empty();
                       }));
  session.print(
      [&] {
        io::Json json = io::Json::object();
        json.set("runs", io::Json::array_of(results, present::run_json));
        if (labels) json.set("labels", present::labels_json(*labels));
        return json;
      },
      [&] {
        return present::runs_text(results, arguments.all) +
               (labels ? present::labels_text(*labels) : "");
      });
}

void declare_score(Command& program) {
  auto arguments = std::make_shared<ScoreArguments>();
  Command command =
      program.subcommand("score", "Judge runs against a model, naming the sensor and step",
                         "fabtrace score traces.csv --model model.h5");
  command.option("--model", arguments->model, "A model from fit or requalify")
      .required()
      .placeholder("MODEL.h5");
  command.option("-o,--output", arguments->output, "Also write one row for each run")
      .placeholder("FILE.csv");
  command
      .option("--labels", arguments->labels,
              "Marks the good runs, to count detections and false alarms and give the AUC")
      .placeholder("COL=V");
  command
      .option("--update-model", arguments->updated_model,
              "Write the model with these runs in its alarm filter; it may be --model itself")
      .placeholder("NEW.h5");
  command.flag("--all", arguments->all, "List the runs that are ok too");
  arguments->report.declare(command);
  arguments->data.declare(command);
  command.action([arguments](Session& session) { run_score(*arguments, session); });
}

const Registration kScore(70, declare_score);

}  // namespace
}  // namespace fabtrace::cli

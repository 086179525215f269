#include <algorithm>

#include "host/detect/calibration.hpp"
#include "host/detect/gte/gte_model.hpp"
#include "host/runs/groups.hpp"
#include "host/runs/steps.hpp"
#include "host/stats/distributions.hpp"

namespace fabtrace::detect::gte {
namespace {

/// One group on its way through the batched stages of fitting.
struct Apprentice {
  std::size_t position = 0;
  const RunSet* runs = nullptr;
  Parameters parameters;
  Evidence evidence;
  std::vector<kernels::Index> all;
  std::vector<Fold> folds;
};

Apprentice begin_fit(const Training& training, const AlignOptions& alignment,
                     const DetectorOptions& options, const Engine& engine) {
  const RunSet& runs = *training.runs;
  Apprentice group{.runs = &runs, .folds = make_folds(runs.size())};
  Evidence& evidence = group.evidence;
  evidence.resolution = sensor_resolutions(runs, options, engine);
  if (*std::max_element(evidence.resolution.begin(), evidence.resolution.end()) == 0) {
    throw InputError("every sensor is constant in its training runs");
  }
  group.parameters = {align::learn_alignment(runs, alignment, engine), training.steps};
  group.parameters.filter = {options.gte.filter_runs, options.gte.filter_hits};
  evidence.levels = runs::step_means(runs, training.steps);
  const std::vector<std::string>& labels = group.parameters.alignment.steps;
  for (const std::string& step : training.steps) {
    evidence.step_sizes.push_back(std::max<double>(1, std::ranges::count(labels, step)));
  }
  for (std::size_t run = 0; run < runs.size(); ++run) {
    group.all.push_back(static_cast<kernels::Index>(run));
  }
  return group;
}

/// Sets the limits, and returns a warning for each that the baseline raised far.
std::vector<std::string> set_limits(Apprentice& group, std::span<const Measurement> held_out,
                                    const DetectorOptions& options) {
  const Matrix& shape = group.parameters.moments.components.mean;
  const int theory =
      stats::binomial_limit(shape.rows, shape.columns, options.gte.alpha, options.gte.alpha_run);
  Limits& limits = group.parameters.limits = {theory, theory, 1, options.gte.level_test};
  if (!options.calibrate) return {};

  std::vector<double> counts;
  std::vector<double> levels;
  for (const Measurement& measured : held_out) {
    counts.push_back(measured.gte);
    levels.push_back(limits.level_test ? measured.level : 0);
  }
  limits.gte = std::max(theory, static_cast<int>(held_out_quantile(counts, options)) + 1);
  limits.level = std::max(1.0, held_out_quantile(levels, options));
  std::vector<std::string> warnings{
      raised_limit_warning({"gte", static_cast<double>(theory), static_cast<double>(limits.gte)},
                           counts, *group.runs),
      raised_limit_warning({"level", 1, limits.level}, levels, *group.runs)};
  std::erase(warnings, "");
  return warnings;
}

/// `moments` are those of all the runs, and then of each fold.
Fitted finish_fit(Apprentice& group, std::span<Moments> moments, const DetectorOptions& options,
                  kernels::Backend& backend) {
  const Evidence& evidence = group.evidence;
  for (Moments& set : moments) {
    for (std::size_t sensor = 0; sensor < set.centre.size(); ++sensor) {
      // A mean of equal values may be rounded, and a constant is later compared exactly.
      if (evidence.resolution[sensor] == 0) set.centre[sensor] = group.runs->values[sensor];
    }
  }
  std::vector<Measurement> held_out(group.all.size());
  for (int fold = 0; fold < kFolds; ++fold) {
    const std::vector<kernels::Index>& runs = group.folds[fold].held_out;
    auto measured = measure(moments[fold + 1], evidence.cube, evidence.levels, runs, backend);
    for (std::size_t index = 0; index < runs.size(); ++index) {
      held_out[runs[index]] = std::move(measured[index]);
    }
  }
  group.parameters.moments = std::move(moments.front());
  Fitted fitted{.warnings = set_limits(group, held_out, options)};
  for (const kernels::Index run : group.all) {
    fitted.held_out.push_back(judge({held_out[run], *group.runs, evidence.cube, run},
                                    moments[run % kFolds + 1], group.parameters, backend));
  }
  group.parameters.filter.recent.clear();
  fitted.model = std::make_unique<GteModel>(std::move(group.parameters));
  return fitted;
}

}  // namespace

void check_gte_options(const GteOptions& options) {
  const auto is_rate = [](double rate) { return rate >= 1e-100 && rate < 1; };
  if (!is_rate(options.alpha) || !is_rate(options.alpha_run)) {
    throw InputError("--alpha and --alpha-run are rates between 0 and 1, such as 0.001");
  }
  if (options.filter_hits < 1 || options.filter_hits > options.filter_runs) {
    throw InputError(
        "--filter-hits must be from 1 to --filter-runs; 1 makes an alarm of every "
        "out-of-limit run");
  }
}

std::vector<Fitted> fit_gte(std::span<const Training> trainings,
                            std::span<const AlignOptions> alignments,
                            const DetectorOptions& options, const Engine& engine) {
  std::vector<Fitted> fitted(trainings.size());
  std::vector<Apprentice> groups;
  for (std::size_t position = 0; position < trainings.size(); ++position) {
    try {
      groups.push_back(begin_fit(trainings[position], alignments[position], options, engine));
      groups.back().position = position;
    } catch (const InputError& error) {
      fitted[position].warnings = {error.what()};
    }
  }

  std::vector<align::AlignJob> warps;
  warps.reserve(groups.size());
  for (const Apprentice& group : groups) warps.push_back({&group.parameters.alignment, group.runs});
  const std::vector<align::AlignedCube> cubes = align::apply_alignments(warps, engine);
  std::vector<MomentsJob> jobs;
  for (std::size_t index = 0; index < groups.size(); ++index) {
    Apprentice& group = groups[index];
    group.evidence.cube = cubes[index].cube;
    jobs.push_back({&group.evidence, group.all});
    for (const Fold& fold : group.folds) jobs.push_back({&group.evidence, fold.training});
  }
  std::vector<Moments> moments = learn_moments(jobs, options.gte, engine.backend());
  for (std::size_t index = 0; index < groups.size(); ++index) {
    const auto own = std::span(moments).subspan(index * (kFolds + 1), kFolds + 1);
    fitted[groups[index].position] = finish_fit(groups[index], own, options, engine.backend());
  }
  return fitted;
}

}  // namespace fabtrace::detect::gte

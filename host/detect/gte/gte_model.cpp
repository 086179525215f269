#include "host/detect/gte/gte_model.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/runs/steps.hpp"

namespace fabtrace::detect::gte {
namespace {

bool is_constant(const Moments& moments, std::size_t sensor) {
  return moments.sensors.deviation(0, sensor) == 0;
}

void note_moved_constants(const Suspect& suspect, const Moments& moments, RunResult& result) {
  const RunSet& runs = suspect.runs;
  for (std::size_t sensor = 0; sensor < runs.width(); ++sensor) {
    if (!is_constant(moments, sensor)) continue;
    const double usual = moments.centre[sensor];
    for (auto row = runs.offsets[suspect.run]; row < runs.offsets[suspect.run + 1]; ++row) {
      const double value = runs.values[row * runs.width() + sensor];
      if (value == usual) continue;
      result.notes.push_back(fmt::format("{} was always {} in training, and here reads {}",
                                         runs.catalog.sensors[sensor], usual, value));
      break;
    }
  }
}

}  // namespace

RunResult judge(const Suspect& suspect, const Moments& moments, Parameters& model,
                kernels::Backend& backend) {
  const Measurement& measured = suspect.measurement;
  const Limits& limits = model.limits;
  RunResult result;
  result.statistics = {{"gte", static_cast<double>(measured.gte), static_cast<double>(limits.gte)}};
  result.severity = static_cast<double>(measured.gte) / limits.gte;
  if (limits.level_test) {
    result.statistics.push_back({"level", measured.level, limits.level});
    result.severity = std::max(result.severity, measured.level / limits.level);
  }
  if (limits.broken_by_count(measured.gte) || limits.broken_by_level(measured.level)) {
    result.verdict = Verdict::out_of_limit;
    result.alarm = model.filter.confirms(measured, limits, moments.components.mean.rows);
    result.causes = localise(suspect, moments, model, backend);
  }
  note_moved_constants(suspect, moments, result);
  return result;
}

std::unique_ptr<GroupModel> GteModel::clone() const {
  return std::make_unique<GteModel>(parameters_);
}

const align::Alignment* GteModel::alignment() const { return &parameters_.alignment; }

std::vector<RunResult> GteModel::score(const RunSet& runs, const kernels::Cube& aligned,
                                       const Engine& engine) {
  std::vector<kernels::Index> all(runs.size());
  std::iota(all.begin(), all.end(), 0);
  const Moments& moments = parameters_.moments;
  const std::vector<Measurement> measurements =
      measure(moments, aligned, runs::step_means(runs, parameters_.steps), all, engine.backend());
  std::vector<RunResult> results;
  results.reserve(all.size());
  for (const kernels::Index run : all) {
    results.push_back(
        judge({measurements[run], runs, aligned, run}, moments, parameters_, engine.backend()));
  }
  return results;
}

void GteModel::summarise(std::span<const std::string> sensors, GroupSummary& summary) const {
  summary.instants = parameters_.alignment.reference.rows;
  summary.reference_run = parameters_.alignment.reference_run;
  for (std::size_t sensor = 0; sensor < sensors.size(); ++sensor) {
    const bool constant = is_constant(parameters_.moments, sensor);
    (constant ? summary.constant_sensors : summary.sensors).push_back(sensors[sensor]);
  }
  const Limits& limits = parameters_.limits;
  summary.limits = {
      {"gte", static_cast<double>(limits.theoretical_gte), static_cast<double>(limits.gte)}};
  if (limits.level_test) summary.limits.push_back({"level", 1, limits.level});
}

}  // namespace fabtrace::detect::gte

#include "host/detect/gte/gte_model.hpp"

#include <algorithm>
#include <numeric>

#include "host/detect/constant_sensors.hpp"
#include "host/runs/steps.hpp"

namespace fabtrace::detect::gte {
namespace {

bool is_constant(const Moments& moments, std::size_t sensor) {
  return moments.sensors.deviation(0, sensor) == 0;
}

ConstantSensors constants_of(const Moments& moments) {
  ConstantSensors constants;
  for (std::size_t sensor = 0; sensor < moments.centre.size(); ++sensor) {
    if (!is_constant(moments, sensor)) continue;
    constants.sensors.push_back(sensor);
    constants.values.push_back(moments.centre[sensor]);
  }
  return constants;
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
  constants_of(moments).note_moves(suspect.runs, suspect.run, result);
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

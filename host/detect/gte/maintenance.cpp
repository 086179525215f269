#include <algorithm>
#include <map>
#include <numeric>

#include "host/detect/calibration.hpp"
#include "host/detect/gte/gte_model.hpp"
#include "host/runs/steps.hpp"
#include "host/stats/distributions.hpp"

namespace fabtrace::detect::gte {
namespace {

/// Values dropped at each end of a cell, so that one odd wafer does not fail a chamber.
constexpr int kTrim = 1;

double variance_ratio(const Band& now, const Band& before, std::size_t row, std::size_t column) {
  const double usual = before.deviation(row, column);
  const double ratio = usual > 0 ? now.deviation(row, column) / usual : 0;
  return ratio * ratio;
}

std::vector<std::size_t> failing_instants(const Band& now, const Band& before, double most_ratio) {
  std::vector<std::size_t> instants;
  for (std::size_t instant = 0; instant < now.mean.rows; ++instant) {
    for (std::size_t component = 0; component < now.mean.columns; ++component) {
      if (variance_ratio(now, before, instant, component) > most_ratio) {
        instants.push_back(instant);
        break;
      }
    }
  }
  return instants;
}

std::vector<Cause> blame_variances(const Band& now, const Parameters& model,
                                   std::span<const std::size_t> instants,
                                   std::span<const std::string> sensors) {
  const Band& before = model.moments.sensors;
  std::map<std::pair<std::string, std::size_t>, Cause> cells;
  for (const std::size_t instant : instants) {
    for (std::size_t sensor = 0; sensor < sensors.size(); ++sensor) {
      const double excess = variance_ratio(now, before, instant, sensor) - 1;
      if (!(excess > 0)) continue;
      Cause& cause = cells[{model.alignment.steps[instant], sensor}];
      cause.share += excess;
      cause.shift += excess * (now.deviation(instant, sensor) - before.deviation(instant, sensor));
    }
  }
  std::vector<Cause> causes;
  causes.reserve(cells.size());
  for (const auto& [cell, sums] : cells) {
    causes.push_back({sensors[cell.second], cell.first, sums.share, sums.shift / sums.share});
  }
  return leading_causes(std::move(causes));
}

}  // namespace

Requalification GteModel::requalify(const RunSet& runs, const kernels::Cube& aligned,
                                    const RequalifyOptions& options, const Engine& engine) {
  kernels::Backend& backend = engine.backend();
  Moments& moments = parameters_.moments;
  std::vector<kernels::Index> all(runs.size());
  std::iota(all.begin(), all.end(), 0);
  Band components = component_band(aligned, moments, all, kTrim, backend);
  Band sensors = cell_band(aligned, all, kTrim, backend);

  const auto freedom = static_cast<double>(std::ssize(all) - 2 * kTrim - 1);
  const double most_ratio =
      options.variance_factor * stats::chi_squared_upper_quantile(options.alpha, freedom) / freedom;
  const auto failing = failing_instants(components, moments.components, most_ratio);
  Requalification result{.failing_instants = static_cast<int>(failing.size()),
                         .limit = stats::binomial_limit(aligned.instants, moments.weights.columns,
                                                        options.alpha, options.alpha_run)};
  result.passed = result.failing_instants < result.limit;
  if (!result.passed) {
    result.causes = blame_variances(sensors, parameters_, failing, runs.catalog.sensors);
    return result;
  }
  const Matrix levels = runs::step_means(runs, parameters_.steps);
  moments.levels.mean = level_band(levels, runs.width(), all, kTrim, backend).mean;
  moments.components.mean = std::move(components.mean);
  moments.sensors.mean = std::move(sensors.mean);
  parameters_.filter.recent.clear();
  return result;
}

}  // namespace fabtrace::detect::gte

#include "host/methods/changes/flat_evidence.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/core/stats/distributions.hpp"
#include "host/core/stats/order.hpp"

namespace fabtrace::changes {
namespace {

/// Residuals are pulled in to this many deviations before they are tested.
constexpr double kPullIn = 3.0;
constexpr double kMostPlateauCorrelation = 0.98;

/// A segment that lasts, with its outliers pulled in.
struct Plateau {
  std::size_t segment = 0;
  std::vector<double> values;
  double mean = 0;
  double scatter = 0;  ///< Sum of squares about the mean.

  [[nodiscard]] double size() const { return static_cast<double>(values.size()); }
};

Plateau plateau_of(std::span<const double> values, double least_deviation) {
  Plateau plateau;
  std::vector<double> work(values.begin(), values.end());
  const double centre = stats::quantile_in_place(work, 0.5, stats::Rank::higher);
  for (double& value : work) value = std::abs(value - centre);
  // The upper quartile of the distances, since their median is 0 for coarsely rounded values.
  const double quartile = stats::quantile_in_place(work, 0.75, stats::Rank::higher);
  const double reach = kPullIn * std::max(quartile * stats::kQuartileToDeviation, least_deviation);
  for (const double value : values) {
    plateau.values.push_back(std::clamp(value, centre - reach, centre + reach));
  }
  plateau.mean =
      std::accumulate(plateau.values.begin(), plateau.values.end(), 0.0) / plateau.size();
  for (const double value : plateau.values) {
    plateau.scatter += (value - plateau.mean) * (value - plateau.mean);
  }
  return plateau;
}

/// First-order autoregressive noise, pooled over a feature's plateaus.
struct Noise {
  double variance = 0;
  double correlation = 0;
  double degrees = 1;
};

Noise noise_of(const std::vector<Plateau>& plateaus, double least_deviation) {
  double scatter = 0;
  double lagged = 0;
  double count = 0;
  for (const Plateau& plateau : plateaus) {
    scatter += plateau.scatter;
    count += plateau.size();
    for (std::size_t at = 1; at < plateau.values.size(); ++at) {
      lagged += (plateau.values[at] - plateau.mean) * (plateau.values[at - 1] - plateau.mean);
    }
  }
  const auto levels = static_cast<double>(plateaus.size());
  const double observed = std::sqrt(scatter / count) > kArithmeticNoise ? lagged / scatter : 0;
  // Each fitted level biases the estimate down by about (1 + 3 r) / n.
  const double correlation =
      std::clamp(observed + levels * (1 + 3 * observed) / count, 0.0, kMostPlateauCorrelation);
  const double squared = correlation * correlation;
  // The segments were chosen to soak up slow swings, so correlated noise is worse than it looks:
  // take the top of the estimate's range, with the variance that its innovations then imply.
  const double margin = std::min(2 * std::sqrt((1 - squared) / count), correlation);
  const double cautious = std::min(correlation + margin, kMostPlateauCorrelation);
  const double seen = std::clamp(observed, 0.0, cautious);
  const double variance =
      scatter / (count - levels) * (1 - seen * seen) / (1 - cautious * cautious);
  return {std::max(variance, least_deviation * least_deviation), cautious,
          std::max(1.0, (count - levels) * (1 - squared) / (1 + squared))};
}

/// A plateau that is noisier than the others answers for its own noise.
double variance_of_mean(const Plateau& plateau, const Noise& noise) {
  const double variance = std::max(noise.variance, plateau.scatter / (plateau.size() - 1));
  const double independent = plateau.size() * (1 - noise.correlation) / (1 + noise.correlation);
  return variance / std::max(independent, 1.0);
}

/// Whether one straight line through both plateaus leaves less than their two levels do.
bool slope_fits_better(const Plateau& before, const Plateau& after) {
  const double count = before.size() + after.size();
  const double mean = (before.mean * before.size() + after.mean * after.size()) / count;
  double product = 0;
  double place = -(count - 1) / 2;
  for (const Plateau* plateau : {&before, &after}) {
    for (const double value : plateau->values) product += (value - mean) * place++;
  }
  const double by_slope = product * product * 12 / (count * (count * count - 1));
  const double gap = after.mean - before.mean;
  return by_slope > gap * gap * before.size() * after.size() / count;
}

}  // namespace

void weigh_evidence(std::span<const double> values, std::span<const std::size_t> ends,
                    const EvidenceSpec& spec, std::span<FeatureChange> changes) {
  std::vector<Plateau> plateaus;
  for (std::size_t segment = 0, first = 0; segment < ends.size(); first = ends[segment++]) {
    if (ends[segment] - first < kLastingRuns) {
      if (segment > 0) changes[segment - 1].kind = ChangeKind::excursion;
      if (segment < changes.size()) changes[segment].kind = ChangeKind::excursion;
      continue;
    }
    plateaus.push_back(
        plateau_of(values.subspan(first, ends[segment] - first), spec.least_deviation));
    plateaus.back().segment = segment;
  }
  if (plateaus.size() < 2) return;
  const Noise noise = noise_of(plateaus, spec.least_deviation);
  for (std::size_t at = 1; at < plateaus.size(); ++at) {
    const Plateau& before = plateaus[at - 1];
    const Plateau& after = plateaus[at];
    const double gap = after.mean - before.mean;
    const double error =
        std::sqrt(variance_of_mean(before, noise) + variance_of_mean(after, noise));
    // With an excursion in between, the change that goes furthest the same way stands for the move.
    const auto between = changes.subspan(before.segment, after.segment - before.segment);
    FeatureChange& change = *std::max_element(
        between.begin(), between.end(),
        [gap](const auto& a, const auto& b) { return a.shift * gap < b.shift * gap; });
    const double tail = stats::student_upper_tail(std::abs(gap) / error, noise.degrees);
    change.p_value = std::min(1.0, 2 * tail * spec.searches);
    if (change.p_value > spec.alpha) continue;
    change.kind = slope_fits_better(before, after) ? ChangeKind::drift : ChangeKind::step;
  }
}

}  // namespace fabtrace::changes

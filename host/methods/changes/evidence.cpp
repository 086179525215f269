#include "host/methods/changes/evidence.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "host/core/stats/distributions.hpp"
#include "host/core/stats/order.hpp"

namespace fabtrace::changes {
namespace {

/// Residuals are pulled in to this many deviations before they are tested.
constexpr double kPullIn = 3.0;
constexpr double kWildDeviations = 8.0;
constexpr double kMostCorrelation = 0.98;
/// In standardised values, differences below this come from the arithmetic.
constexpr double kArithmeticNoise = 1e-9;

double median_in_place(std::span<double> values) {
  return stats::quantile_in_place(values, 0.5, stats::Rank::higher);
}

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
  const double centre = median_in_place(work);
  for (double& value : work) value = std::abs(value - centre);
  // The upper quartile of the distances, since their median is 0 for coarsely rounded values.
  constexpr double kQuartileToDeviation = 1 / 1.1503;
  const double quartile = stats::quantile_in_place(work, 0.75, stats::Rank::higher);
  const double reach = kPullIn * std::max(quartile * kQuartileToDeviation, least_deviation);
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
      std::clamp(observed + levels * (1 + 3 * observed) / count, 0.0, kMostCorrelation);
  const double squared = correlation * correlation;
  // The segments were chosen to soak up slow swings, so correlated noise is worse than it looks:
  // take the top of the estimate's range, with the variance that its innovations then imply.
  const double margin = std::min(2 * std::sqrt((1 - squared) / count), correlation);
  const double cautious = std::min(correlation + margin, kMostCorrelation);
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

double rounding_deviation(std::span<const double> values) {
  return stats::least_gap({values.begin(), values.end()}, kArithmeticNoise) / std::sqrt(12.0);
}

std::vector<std::size_t> wild_values(std::span<const double> values) {
  std::array<double, 2 * kLastingRuns - 1> window{};
  if (values.size() < window.size()) return {};
  std::vector<double> jumps;
  for (std::size_t at = 1; at < values.size(); ++at) {
    // Repeats are left out, or every flicker of a coarsely rounded value would be wild.
    if (values[at] != values[at - 1]) jumps.push_back(std::abs(values[at] - values[at - 1]));
  }
  if (jumps.empty()) return {};
  const double reach =
      kWildDeviations * stats::kMadToDeviation * median_in_place(jumps) / std::sqrt(2.0);
  std::vector<std::size_t> wild;
  for (std::size_t at = 0; at < values.size(); ++at) {
    const std::size_t first =
        std::min(at - std::min(at, window.size() / 2), values.size() - window.size());
    std::copy_n(&values[first], window.size(), window.begin());
    // Most values are near all their neighbours, and so near their median.
    const auto far = [&](double other) { return std::abs(values[at] - other) > reach; };
    if (std::ranges::none_of(window, far)) continue;
    if (far(median_in_place(window))) wild.push_back(at);
  }
  return wild;
}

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

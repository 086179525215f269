#include "host/methods/cycle_time/forecast/calibration.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <tuple>

#include "host/core/stats/distributions.hpp"

namespace fabtrace::cycle_time {
namespace {

/// With no past lots, the four estimates of the waits count about alike.
constexpr Clues kPriorWeights{0, 0.25, 0.25, 0.2, 0.3, 0, 0, 0.2, 0, 0, 0.5, 0, 0, 0};
constexpr Clues kPriorSpread{0.2, 0.25, 0.25, 0.25, 0.25, 0.5, 0.5,
                             0.2, 0.2,  1,    0.3,  0.5,  0.3, 0.2};
constexpr std::array<double, kHorizons> kPriorError{0.4, 0.4, 0.5, 0.7, 1};
/// The prior error counts as this many lots.
constexpr double kPriorLots = 3;
constexpr int kPriorPoints = 20;
/// A lot on hold for weeks must not bend the weights.
constexpr double kHuberLimit = 1.5;
/// Where few lots have finished, a wider error would make the unfinished ones run away with the
/// fit.
constexpr double kMostError = 1;
constexpr int kRounds = 12;

using Square = std::array<Clues, kClueCount>;

/// In place, into the lower triangle. The prior makes the matrix positive definite.
void factor_cholesky(Square& matrix) {
  for (int row = 0; row < kClueCount; ++row) {
    for (int column = 0; column <= row; ++column) {
      double rest = matrix[row][column];
      for (int k = 0; k < column; ++k) rest -= matrix[row][k] * matrix[column][k];
      matrix[row][column] = row == column ? std::sqrt(rest) : rest / matrix[column][column];
    }
  }
}

Clues solve_cholesky(const Square& factor, Clues values) {
  for (int row = 0; row < kClueCount; ++row) {
    for (int k = 0; k < row; ++k) values[row] -= factor[row][k] * values[k];
    values[row] /= factor[row][row];
  }
  for (int row = kClueCount - 1; row >= 0; --row) {
    for (int k = row + 1; k < kClueCount; ++k) values[row] -= factor[k][row] * values[k];
    values[row] /= factor[row][row];
  }
  return values;
}

/// The mean of a standard normal value that is known to exceed `z`.
double mean_above(double z) {
  if (z > 5) return z + 1 / z;
  return std::sqrt(2 / std::numbers::pi) * std::exp(-z * z / 2) /
         std::erfc(z / std::numbers::sqrt2);
}

/// The errors that `centre_of` made, and a few from the prior.
template <class Centre>
Interval error_quantiles(std::span<const Observation> observations, int horizon, Centre centre_of) {
  static const auto kNormalPoints = [] {
    std::array<double, kPriorPoints> points{};
    for (int i = 0; i < kPriorPoints; ++i) {
      points[i] = stats::normal_upper_quantile((i + 0.5) / kPriorPoints);
    }
    return points;
  }();
  std::vector<WeightedValue> errors;
  errors.reserve(observations.size() + kPriorPoints);
  for (const double point : kNormalPoints) {
    errors.push_back({point * kPriorError[horizon], kPriorLots / kPriorPoints});
  }
  for (const Observation& seen : observations) {
    errors.push_back({(seen.value - centre_of(*seen.forecast)) / seen.forecast->scale, seen.weight,
                      seen.censored});
  }
  return survival_quantiles(std::move(errors));
}

/// Ridge regression with Huber's loss. An unfinished lot stands in with its expected value, given
/// that it has taken this long.
Clues fit_weights(std::span<const Observation> observations, double error, double independent) {
  double finished = 0;
  for (const Observation& seen : observations) finished += seen.censored ? 0 : seen.weight;
  const double precision = independent / (independent + finished) / (error * error);
  const auto weight_of = [&](const Observation& seen) {
    return precision * seen.weight / (seen.forecast->scale * seen.forecast->scale);
  };
  Square normal{};
  for (const Observation& seen : observations) {
    const Clues& clues = seen.forecast->clues;
    for (int row = 0; row < kClueCount; ++row) {
      const double factor = weight_of(seen) * clues[row];
      for (int column = 0; column < kClueCount; ++column)
        normal[row][column] += factor * clues[column];
    }
  }
  for (int i = 0; i < kClueCount; ++i) normal[i][i] += 1 / (kPriorSpread[i] * kPriorSpread[i]);
  factor_cholesky(normal);

  Calibration fitted{kPriorWeights};
  for (int round = 0; round < kRounds; ++round) {
    Clues pull{};
    for (int i = 0; i < kClueCount; ++i) {
      pull[i] = (kPriorWeights[i] - fitted.weights[i]) / (kPriorSpread[i] * kPriorSpread[i]);
    }
    for (const Observation& seen : observations) {
      const double spread = error * seen.forecast->scale;
      const double z = (seen.value - fitted.centre(seen.forecast->clues)) / spread;
      const double force = weight_of(seen) * spread *
                           std::clamp(seen.censored ? mean_above(z) : z, -kHuberLimit, kHuberLimit);
      for (int i = 0; i < kClueCount; ++i) pull[i] += force * seen.forecast->clues[i];
    }
    const Clues change = solve_cholesky(normal, pull);
    for (int i = 0; i < kClueCount; ++i) fitted.weights[i] += change[i];
  }
  return fitted.weights;
}

}  // namespace

double Calibration::centre(const Clues& clues) const {
  return std::inner_product(clues.begin(), clues.end(), weights.begin(), 0.0);
}

Interval survival_quantiles(std::vector<WeightedValue> values) {
  std::sort(values.begin(), values.end(), [](const WeightedValue& a, const WeightedValue& b) {
    return std::tie(a.value, a.censored, a.weight) < std::tie(b.value, b.censored, b.weight);
  });
  double at_risk = 0;
  for (const WeightedValue& value : values) at_risk += value.weight;
  constexpr std::array kSurviving{0.9, 0.5, 0.1};
  std::array<double, 3> found{};
  found.fill(values.back().value);
  std::size_t next = 0;
  double surviving = 1;
  for (const WeightedValue& value : values) {
    if (!value.censored) surviving *= 1 - value.weight / std::max(at_risk, value.weight);
    at_risk -= value.weight;
    while (next < found.size() && surviving < kSurviving[next]) found[next++] = value.value;
  }
  return {found[0], found[1], found[2]};
}

Calibration calibrate(std::span<const Observation> observations, int horizon, double independent) {
  // The spread comes from errors of forecasts as they were given, before the lots' times were
  // known. Each covers a whole route, so it holds the dependence between that lot's waits.
  const Interval given =
      error_quantiles(observations, horizon, [](const Case& past) { return past.centre; });
  constexpr double kNormalRange = 2.563;  // From P10 to P90.
  const double error = std::clamp((given.p90 - given.p10) / kNormalRange, 0.01, kMostError);
  Calibration result{fit_weights(observations, error, independent)};
  const double median = error_quantiles(observations, horizon, [&](const Case& past) {
                          return result.centre(past.clues);
                        }).p50;
  // Unfinished lots can hide the upper tail and even the median, so both are held within reason.
  const double middle = std::clamp(median, -error / 2, error / 2);
  const double below = std::min(given.p50 - given.p10, 2 * kMostError);
  const double above = std::clamp(given.p90 - given.p50, below / 2, 1.5 * kMostError);
  result.offsets = {middle - below, middle, middle + above};
  return result;
}

}  // namespace fabtrace::cycle_time

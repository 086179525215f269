#include "host/methods/cycle_time/evaluate/scores.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "host/core/stats/distributions.hpp"
#include "host/core/stats/order.hpp"
#include "host/methods/cycle_time/log/history.hpp"

namespace fabtrace::cycle_time {
namespace {

constexpr double kNoValue = std::numeric_limits<double>::quiet_NaN();

double mean_of(std::span<const double> values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

double variance_of(std::span<const double> values) {
  const double mean = mean_of(values);
  double scatter = 0;
  for (const double value : values) scatter += (value - mean) * (value - mean);
  return values.size() > 1 ? scatter / (values.size() - 1.0) : kNoValue;
}

void score_subset(std::span<const EvaluatedLot> lots, std::span<const std::size_t> subset,
                  std::span<MethodResult> methods, Errors MethodResult::*errors) {
  std::vector<double> actual;
  for (const std::size_t lot : subset) actual.push_back(lots[lot].actual);
  std::vector<std::vector<double>> misses;
  for (MethodResult& method : methods) {
    std::vector<double> predicted;
    misses.emplace_back();
    for (const std::size_t lot : subset) {
      predicted.push_back(method.predicted[lot]);
      misses.back().push_back(std::abs(predicted.back() - lots[lot].actual));
    }
    method.*errors = errors_of(predicted, actual);
  }
  for (std::size_t index = 0; index < methods.size(); ++index) {
    for (const std::vector<double>& other : misses) {
      (methods[index].*errors).p_lower_mae.push_back(welch_test(misses[index], other).p_less);
    }
  }
}

}  // namespace

double WelchTest::p_differs() const { return 2 * std::min(p_less, 1 - p_less); }

WelchTest welch_test(std::span<const double> first, std::span<const double> second) {
  const double a = variance_of(first) / first.size();
  const double b = variance_of(second) / second.size();
  if (!(a + b > 1e-30)) return {kNoValue, kNoValue};
  const double t = (mean_of(first) - mean_of(second)) / std::sqrt(a + b);
  const double freedom =
      (a + b) * (a + b) / (a * a / (first.size() - 1.0) + b * b / (second.size() - 1.0));
  return {t, stats::student_upper_tail(-t, freedom)};
}

Errors errors_of(std::span<const double> predicted, std::span<const double> actual) {
  double misses = 0;
  double squares = 0;
  for (std::size_t i = 0; i < actual.size(); ++i) {
    misses += std::abs(predicted[i] - actual[i]);
    squares += (predicted[i] - actual[i]) * (predicted[i] - actual[i]);
  }
  const WelchTest test = welch_test(predicted, actual);
  return {.lots = actual.size(),
          .mean = mean_of(predicted),
          .median = actual.empty() ? kNoValue : stats::median({predicted.begin(), predicted.end()}),
          .deviation = std::sqrt(variance_of(predicted)),
          .me = mean_of(predicted) - mean_of(actual),
          .mae = misses / actual.size(),
          .rmse = std::sqrt(squares / actual.size()),
          .t = test.t,
          .p = test.p_differs()};
}

void score_methods(std::span<const EvaluatedLot> lots, std::span<MethodResult> methods) {
  std::vector<std::size_t> finished;
  for (std::size_t index = 0; index < lots.size(); ++index) {
    if (lots[index].finished) finished.push_back(index);
  }
  std::ranges::stable_sort(finished, {}, [&](std::size_t index) { return lots[index].actual; });
  const std::size_t fifth = (finished.size() + 4) / 5;
  score_subset(lots, finished, methods, &MethodResult::all);
  score_subset(lots, std::span(finished).first(fifth), methods, &MethodResult::fastest);
  score_subset(lots, std::span(finished).last(fifth), methods, &MethodResult::slowest);
}

Coverage coverage_of(std::span<const Case> cases) {
  if (cases.empty()) return {0, kNoValue, kNoValue, kNoValue, kNoValue};
  Coverage coverage{.lots = cases.size()};
  // Each lot's time on a scale where its P10 is 0 and its P90 is 1, and whether that is a bound.
  std::vector<std::pair<double, bool>> places;
  for (const Case& past : cases) {
    const double width = past.given.p90 - past.given.p10;
    places.emplace_back((past.took - past.given.p10) / std::max(width, 1e-3), !past.finished);
    coverage.mean_width += width / kDay / cases.size();
  }
  std::sort(places.begin(), places.end());
  coverage.above = 1;
  for (std::size_t i = 0; i < places.size() && places[i].first <= 1; ++i) {
    if (places[i].second) continue;
    const double share = coverage.above / static_cast<double>(places.size() - i);
    (places[i].first < 0 ? coverage.below : coverage.inside) += share;
    coverage.above -= share;
  }
  if (places.back().first <= 1) coverage.above = 0;
  return coverage;
}

}  // namespace fabtrace::cycle_time

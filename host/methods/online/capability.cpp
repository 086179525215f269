#include "host/methods/online/capability.hpp"

#include <cmath>
#include <limits>

#include "host/methods/online/two_lag_model.hpp"

namespace fabtrace::online {
namespace {

constexpr std::size_t kBlocksAhead = 3;
constexpr std::size_t kBlocksBack = 2;
/// Ten equations for the three coefficients.
constexpr std::size_t kLeastHistory = kBlocksAhead + kBlocksBack + 10;
constexpr double kTopLabel = 2;

/// The value at a fractional position among two or more.
double between_neighbours(std::span<const double> values, double position) {
  const std::size_t left = std::min(static_cast<std::size_t>(position), values.size() - 2);
  return std::lerp(values[left], values[left + 1], position - static_cast<double>(left));
}

}  // namespace

LinguisticScale::LinguisticScale(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  for (std::size_t knot = 0; knot < knots_.size(); ++knot) {
    knots_[knot] = between_neighbours(values, static_cast<double>(knot * (values.size() - 1)) / 4);
  }
}

double LinguisticScale::to_label(double value) const {
  double label = -kTopLabel;
  for (std::size_t knot = 1; knot < knots_.size(); ++knot) {
    const double width = knots_[knot] - knots_[knot - 1];
    if (value >= knots_[knot]) {
      label += 1;
    } else if (value > knots_[knot - 1]) {
      label += (value - knots_[knot - 1]) / width;
    }
  }
  return label;
}

double LinguisticScale::to_value(double label) const {
  return between_neighbours(knots_, std::clamp(label, -kTopLabel, kTopLabel) + kTopLabel);
}

Capability::Capability(const WatchOptions& options, const WatchedColumn& column)
    : lower_spec_(column.lower_spec), upper_spec_(column.upper_spec), block_(options.cpk_block) {}

std::optional<CpkForecast> Capability::push(double value) {
  if (!lower_spec_ && !upper_spec_) return std::nullopt;
  count_ += 1;
  const double off = value - mean_;
  mean_ += off / count_;
  scatter_ += off * (value - mean_);
  if (count_ < block_) return std::nullopt;

  constexpr double kNoLimit = std::numeric_limits<double>::infinity();
  const double room =
      std::min(upper_spec_.value_or(kNoLimit) - mean_, mean_ - lower_spec_.value_or(-kNoLimit));
  const double cpk = room / (3 * std::sqrt(scatter_ / (count_ - 1)));
  count_ = mean_ = scatter_ = 0;
  if (!std::isfinite(cpk)) return std::nullopt;
  history_.push(cpk);
  return CpkForecast{cpk, forecast()};
}

std::optional<double> Capability::forecast() const {
  if (history_.size() < kLeastHistory) return std::nullopt;
  const LinguisticScale scale({history_.unordered().begin(), history_.unordered().end()});
  std::vector<double> labels(history_.size());
  for (std::size_t age = 0; age < labels.size(); ++age) {
    labels[age] = scale.to_label(history_.back(age));
  }
  TwoLagFit fit;
  for (std::size_t age = kBlocksAhead; age + kBlocksBack < labels.size(); ++age) {
    fit.add(labels[age], labels[age + kBlocksBack], labels[age - kBlocksAhead]);
  }
  return scale.to_value(fit.solve().predict(labels[0], labels[kBlocksBack]));
}

}  // namespace fabtrace::online

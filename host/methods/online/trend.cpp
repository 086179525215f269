#include "host/methods/online/trend.hpp"

#include <cmath>

namespace fabtrace::online {
namespace {

constexpr std::size_t kTrendBlocks = 160;
/// The first line needs this part of the window, and errors are summed over as much.
constexpr std::size_t kTrendParts = 8;
constexpr double kClearErrors = 4;
constexpr double kMostBlockCorrelation = 0.9;
/// Of the level: what the arithmetic alone can leave.
constexpr double kRounding = 1e-12;

double mean_of_ages(const Window& window, std::size_t first, std::size_t count) {
  double sum = 0;
  for (std::size_t age = first; age < first + count; ++age) sum += window.back(age);
  return sum / static_cast<double>(count);
}

}  // namespace

Trend::Trend(const WatchOptions& options, const WatchedColumn& column)
    : lower_spec_(column.lower_spec),
      upper_spec_(column.upper_spec),
      block_(std::max<std::size_t>(options.trend_window / kTrendBlocks, 1)),
      rows_(options.trend_window / block_),
      values_(rows_.capacity()),
      errors_(rows_.capacity() / kTrendParts) {}

std::optional<TrendForecast> Trend::push(double row, double value) {
  row_sum_ += row;
  value_sum_ += value;
  if (++count_ < block_) return std::nullopt;
  rows_.push(row_sum_ / static_cast<double>(block_));
  values_.push(value_sum_ / static_cast<double>(block_));
  row_sum_ = value_sum_ = 0;
  count_ = 0;
  ++blocks_since_;
  errors_.push(values_.back(0) - at(rows_.back(0)));
  const auto cause = cause_to_fit();
  return cause ? std::optional(fit(row, *cause)) : std::nullopt;
}

void Trend::restart() {
  rows_.clear();
  values_.clear();
  errors_.clear();
  row_sum_ = value_sum_ = 0;
  count_ = fitted_blocks_ = blocks_since_ = 0;
  restarted_ = true;
}

std::optional<TrendCause> Trend::cause_to_fit() const {
  if (!errors_.full()) return std::nullopt;
  if (fitted_blocks_ == 0) return restarted_ ? TrendCause::change : TrendCause::opening;
  // The line's own error grows as it reaches further.
  const double reach = (rows_.back(errors_.capacity() / 2) - anchor_) / gap_;
  const double share =
      1 / static_cast<double>(errors_.capacity()) +
      2 * ((1 + reach) * (1 + reach) + reach * reach) / static_cast<double>(fitted_blocks_);
  if (std::abs(errors_.mean()) > clear_of_noise(share)) return TrendCause::error;
  if (blocks_since_ >= fitted_blocks_) return TrendCause::more_data;
  return std::nullopt;
}

double Trend::clear_of_noise(double share) const {
  return std::max(kClearErrors * std::sqrt(variance_ * share), kRounding * std::abs(level_));
}

double Trend::long_run_variance() const {
  double scatter = 0;
  double lagged = 0;
  double previous = 0;
  for (std::size_t age = 0; age < values_.size(); ++age) {
    const double residual = values_.back(age) - at(rows_.back(age));
    scatter += residual * residual;
    lagged += residual * previous;
    previous = residual;
  }
  const double correlation =
      scatter > 0 ? std::clamp(lagged / scatter, 0.0, kMostBlockCorrelation) : 0;
  return scatter / static_cast<double>(values_.size() - 2) * (1 + correlation) / (1 - correlation);
}

TrendForecast Trend::fit(double row, TrendCause cause) {
  const std::size_t half = values_.size() / 2;
  const std::size_t older = values_.size() - half;
  anchor_ = mean_of_ages(rows_, 0, half);
  level_ = mean_of_ages(values_, 0, half);
  const double rise = level_ - mean_of_ages(values_, older, half);
  gap_ = anchor_ - mean_of_ages(rows_, older, half);
  slope_ = rise / gap_;
  variance_ = long_run_variance();
  fitted_blocks_ = values_.size();
  blocks_since_ = 0;
  errors_.clear();

  TrendForecast forecast{cause, at(row), slope_,
                         std::abs(rise) > clear_of_noise(2 / static_cast<double>(half))};
  set_limit(forecast);
  return forecast;
}

void Trend::set_limit(TrendForecast& forecast) const {
  const bool above = upper_spec_ && forecast.level >= *upper_spec_;
  if (above || (lower_spec_ && forecast.level <= *lower_spec_)) {
    forecast.limit = above ? upper_spec_ : lower_spec_;
    forecast.rows_to_limit = 0;
    return;
  }
  if (forecast.trending) forecast.limit = slope_ > 0 ? upper_spec_ : lower_spec_;
  if (forecast.limit) forecast.rows_to_limit = (*forecast.limit - forecast.level) / slope_;
}

}  // namespace fabtrace::online

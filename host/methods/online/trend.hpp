#pragma once

#include <cstddef>
#include <optional>

#include "fabtrace/watch.hpp"
#include "host/methods/online/window.hpp"

namespace fabtrace::online {

/// A line through the means of the older and the newer half of the values since the last change.
class Trend {
 public:
  Trend(const WatchOptions& options, const WatchedColumn& column);

  /// Gives a forecast whenever the line is fitted anew.
  std::optional<TrendForecast> push(double row, double value);
  void restart();

  void persist(auto& archive) {
    archive(rows_, values_, errors_, row_sum_, value_sum_, count_, restarted_, fitted_blocks_,
            blocks_since_, anchor_, level_, slope_, gap_, variance_);
    archive.require(rows_.size() == values_.size());
  }

 private:
  [[nodiscard]] double at(double row) const { return level_ + slope_ * (row - anchor_); }
  [[nodiscard]] std::optional<TrendCause> cause_to_fit() const;
  /// What chance can't explain in a mean with this share of the long-run variance.
  [[nodiscard]] double clear_of_noise(double share) const;
  TrendForecast fit(double row, TrendCause cause);
  /// The variance of the mean of k blocks about the line is this over k.
  [[nodiscard]] double long_run_variance() const;
  void set_limit(TrendForecast& forecast) const;

  std::optional<double> lower_spec_;
  std::optional<double> upper_spec_;
  std::size_t block_;

  // Means of blocks of values, which keep the memory small.
  Window rows_;
  Window values_;
  Window errors_;
  double row_sum_ = 0;
  double value_sum_ = 0;
  std::size_t count_ = 0;

  bool restarted_ = false;
  std::size_t fitted_blocks_ = 0;
  std::size_t blocks_since_ = 0;
  double anchor_ = 0;
  double level_ = 0;
  double slope_ = 0;
  double gap_ = 0;  ///< Rows between the centres of the two halves.
  double variance_ = 0;
};

}  // namespace fabtrace::online

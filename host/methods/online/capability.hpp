#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <vector>

#include "fabtrace/watch.hpp"
#include "host/methods/online/window.hpp"

namespace fabtrace::online {

/// Maps the minimum, quartiles and maximum of some values onto -2 to 2, straight in between and
/// flat beyond.
class LinguisticScale {
 public:
  explicit LinguisticScale(std::vector<double> values);

  [[nodiscard]] double to_label(double value) const;
  [[nodiscard]] double to_value(double label) const;

 private:
  std::array<double, 5> knots_{};
};

/// Cpk over blocks of values, and its forecast three blocks ahead.
class Capability {
 public:
  Capability(const WatchOptions& options, const WatchedColumn& column);

  /// Gives a result at the end of each block, if the column has a spec limit and any spread.
  std::optional<CpkForecast> push(double value);

  void persist(auto& archive) { archive(history_, count_, mean_, scatter_); }

 private:
  static constexpr std::size_t kRemembered = 200;

  [[nodiscard]] std::optional<double> forecast() const;

  std::optional<double> lower_spec_;
  std::optional<double> upper_spec_;
  double block_;
  Window history_{kRemembered};
  double count_ = 0;
  double mean_ = 0;
  double scatter_ = 0;
};

}  // namespace fabtrace::online

#pragma once

#include <map>
#include <vector>

#include "host/methods/cycle_time/log/history.hpp"

namespace fabtrace::cycle_time {

/// What fabs use today: the mean cycle time of a product's finished lots.
class PastMeans {
 public:
  explicit PastMeans(const History& history);

  /// Over the lots that finished in the `window` before `time`, which may be kNever. With none, it
  /// falls back on the product's earlier lots, then on every product's, then on `otherwise`.
  [[nodiscard]] double mean(int product, double time, double window, double otherwise) const;

 private:
  struct Finishes {
    std::vector<double> times;
    std::vector<double> sums{0};
  };
  std::map<int, Finishes> finishes_;
};

}  // namespace fabtrace::cycle_time

#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "kernels/ops/spectra.hpp"

namespace fabtrace::detect {

/// Rows of the kernel matrix of a set of points, computed a batch at a time. When the budget is
/// spent, the rows that have gone unused longest make room.
class KernelCache {
 public:
  using Index = kernels::Index;

  /// A handful of rows are held even if they exceed `budget_bytes`.
  KernelCache(kernels::Backend& backend, const kernels::Points& points,
              const kernels::DistanceKernel& kernel, std::size_t budget_bytes);

  [[nodiscard]] double diagonal() const { return kernel_.exponential ? 1 : 0; }
  /// The most rows that one fetch may ask for. The two used last are never evicted by it.
  [[nodiscard]] Index batch() const { return batch_; }
  [[nodiscard]] const std::vector<Index>& held() const { return held_; }
  [[nodiscard]] bool holds(Index point) const { return !rows_[point].empty(); }

  /// Computes the rows of points that are not held.
  void fetch(std::span<const Index> points);
  /// Marks the point as just used.
  void touch(Index point) { last_use_[point] = ++clock_; }
  /// Of a held point; valid until the next fetch.
  [[nodiscard]] const double* row(Index point) const { return rows_[point].data(); }

 private:
  kernels::Backend& backend_;
  kernels::Points points_;
  kernels::DistanceKernel kernel_;
  Index batch_;
  Index capacity_;
  kernels::Buffer<double> tile_;
  std::vector<std::vector<double>> rows_;
  std::vector<Index> held_;  ///< Ascending.
  std::vector<std::int64_t> last_use_;
  std::int64_t clock_ = 0;
};

}  // namespace fabtrace::detect

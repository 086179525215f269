#include "host/methods/detect/ocsvm/kernel_cache.hpp"

#include <algorithm>

namespace fabtrace::detect {

KernelCache::KernelCache(kernels::Backend& backend, const kernels::Points& points,
                         const kernels::DistanceKernel& kernel, std::size_t budget_bytes)
    : backend_(backend),
      points_(points),
      kernel_(kernel),
      rows_(points.count()),
      last_use_(points.count()) {
  constexpr Index kLeastBatch = 4;
  constexpr Index kMostBatch = 160;
  const auto affordable = static_cast<Index>(budget_bytes / (points.count() * sizeof(double)));
  batch_ = std::clamp(affordable / 4, kLeastBatch, kMostBatch);
  // A batch takes room twice: in the tile, and then as rows.
  capacity_ = std::max(affordable - batch_, 2 * batch_);
  tile_ = backend.allocate<double>(std::min(batch_, points.count()) * points.count());
}

void KernelCache::fetch(std::span<const Index> points) {
  assert(std::ssize(points) <= batch_);
  if (points.empty()) return;
  if (const Index room = capacity_ - std::ssize(points); std::ssize(held_) > room) {
    std::sort(held_.begin(), held_.end(),
              [this](Index a, Index b) { return last_use_[a] > last_use_[b]; });
    for (Index i = room; i < std::ssize(held_); ++i) rows_[held_[i]] = std::vector<double>();
    held_.resize(room);
  }

  const Index count = points_.count();
  backend_.spectra().kernel_tile(points_, points, points_, kernel_,
                                 tile_.slice(0, std::ssize(points) * count));
  for (Index i = 0; i < std::ssize(points); ++i) {
    rows_[points[i]] = backend_.download(tile_.slice(i * count, count));
    held_.push_back(points[i]);
    touch(points[i]);
  }
  std::sort(held_.begin(), held_.end());
}

}  // namespace fabtrace::detect

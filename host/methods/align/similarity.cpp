#include "host/methods/align/similarity.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/ops/multiway.hpp"

namespace fabtrace::align {
namespace {

/// runs x sensors x sensors, of the scaled samples.
std::vector<double> run_covariances(const RunSet& runs, std::span<const double> scale) {
  const std::size_t width = runs.width();
  std::vector<double> covariances(runs.size() * width * width);
  std::vector<double> centred(width);
  for (std::size_t run = 0; run < runs.size(); ++run) {
    const double* rows = runs.values.data() + runs.offsets[run] * width;
    const auto length = static_cast<std::size_t>(runs.offsets[run + 1] - runs.offsets[run]);
    std::vector<double> mean(width);
    for (std::size_t at = 0; at < length * width; ++at) mean[at % width] += rows[at];
    for (double& sum : mean) sum /= static_cast<double>(length);
    double* covariance = covariances.data() + run * width * width;
    for (std::size_t row = 0; row < length; ++row) {
      for (std::size_t k = 0; k < width; ++k) {
        centred[k] = (rows[row * width + k] - mean[k]) / scale[k];
      }
      for (std::size_t a = 0; a < width; ++a) {
        for (std::size_t b = 0; b < width; ++b)
          covariance[a * width + b] += centred[a] * centred[b];
      }
    }
    const auto freedom = static_cast<double>(std::max<std::size_t>(length - 1, 1));
    for (std::size_t at = 0; at < width * width; ++at) covariance[at] /= freedom;
  }
  return covariances;
}

std::vector<double> axis_weights(std::span<const double> eigenvalues, std::size_t width) {
  std::vector<double> weights(width);
  for (std::size_t first = 0; first < eigenvalues.size(); first += width) {
    const auto own = eigenvalues.subspan(first, width);
    const double total = std::accumulate(own.begin(), own.end(), 0.0);
    for (std::size_t axis = 0; total > 0 && axis < width; ++axis)
      weights[axis] += own[axis] / total;
  }
  return weights;
}

}  // namespace

std::vector<std::size_t> most_similar_runs(const RunSet& runs, std::span<const double> scale,
                                           kernels::Backend& backend) {
  const std::size_t count = runs.size();
  const std::size_t width = runs.width();
  std::vector<std::size_t> kept(count);
  std::iota(kept.begin(), kept.end(), 0);
  // Two runs of one sensor always share their axis, so none is less similar than another.
  if (count < 10 || width < 2) return kept;

  const auto matrices = backend.upload(run_covariances(runs, scale));
  const auto eigenvalues = backend.allocate<double>(static_cast<kernels::Index>(count * width));
  backend.multiway().eigen(matrices, static_cast<kernels::Index>(count), static_cast<int>(width),
                           eigenvalues);
  const std::vector<double> axes = backend.download(matrices);
  const std::vector<double> weights = axis_weights(backend.download(eigenvalues), width);

  std::vector<double> similarity(count);
  for (std::size_t a = 0; a < count; ++a) {
    for (std::size_t b = 0; b < a; ++b) {
      double sum = 0;
      for (std::size_t axis = 0; axis < width; ++axis) {
        const double* of_a = &axes[(a * width + axis) * width];
        const double* of_b = &axes[(b * width + axis) * width];
        sum += weights[axis] * std::abs(std::inner_product(of_a, of_a + width, of_b, 0.0));
      }
      similarity[a] += sum;
      similarity[b] += sum;
    }
  }
  std::stable_sort(kept.begin(), kept.end(),
                   [&](std::size_t a, std::size_t b) { return similarity[a] > similarity[b]; });
  kept.resize(count - count / 10);
  std::sort(kept.begin(), kept.end());
  return kept;
}

}  // namespace fabtrace::align

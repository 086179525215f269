#include "host/methods/detect/pca/subspace.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "host/core/stats/distributions.hpp"
#include "host/methods/spectra/principal_axes.hpp"
#include "io/option_names.hpp"
#include "kernels/parallel.hpp"

namespace fabtrace::detect {
namespace {

using kernels::Index;

/// Stands in for an index that overflows.
constexpr double kLargestIndex = 1e200;

/// The fewest components that reach `wanted` of the `total` variance, leaving one for the SPE.
spectra::Axes axes_explaining(const Matrix& correlation, double total, double wanted,
                              const Engine& engine) {
  const int width = static_cast<int>(correlation.rows);
  // Spectra have thousands of channels and few components, so look at a few first.
  for (int count = 32;; count *= 4) {
    spectra::Axes axes =
        spectra::principal_axes(engine.backend().upload(correlation.values), width, count, engine);
    const std::size_t found = axes.variances.size();
    std::size_t kept = 0;
    for (double sum = 0; kept < found && sum < wanted * total;) sum += axes.variances[kept++];
    if (std::cmp_equal(kept, count) && count < width) continue;
    axes.keep(kept == found && kept > 1 ? kept - 1 : kept);
    return axes;
  }
}

/// Filters a run's rows in place, and gives each one's weighted sum of squares.
void filtered_squares(std::span<double> rows, std::span<const double> centre,
                      std::span<const double> factors, double ewma, double* squares) {
  const std::size_t width = factors.size();
  for (std::size_t first = 0; first < rows.size(); first += width, ++squares) {
    *squares = 0;
    for (std::size_t j = 0; j < width; ++j) {
      const double value = factors[j] > 0 ? (rows[first + j] - centre[j]) * factors[j] : 0.0;
      rows[first + j] = first == 0 ? value : ewma * value + (1 - ewma) * rows[first - width + j];
      *squares += rows[first + j] * rows[first + j];
    }
  }
}

/// Given one run's rows and their projections, both of which are overwritten.
void run_indices(const Subspace& subspace, std::span<double> rows, std::span<double> scores,
                 double ewma, double* t2, double* spe) {
  const std::size_t components = subspace.variances.size();
  filtered_squares(rows, subspace.mean, subspace.factors, ewma, spe);
  filtered_squares(scores, std::vector(components, 0.0), std::vector(components, 1.0), ewma, t2);
  for (std::size_t instant = 0; instant < scores.size() / components; ++instant) {
    const double residual = spe[instant] - t2[instant];
    spe[instant] = residual < kLargestIndex ? std::max(residual, 0.0) : kLargestIndex;
    double sum = 0;
    for (std::size_t c = 0; c < components; ++c) {
      sum += std::pow(scores[instant * components + c], 2) / subspace.variances[c];
    }
    t2[instant] = sum < kLargestIndex ? sum : kLargestIndex;
  }
}

}  // namespace

SensorMoments sensor_moments(const kernels::Cube& cube, std::span<const Index> chosen,
                             const Engine& engine) {
  kernels::Backend& backend = engine.backend();
  const auto mean = backend.allocate<double>(cube.width);
  const auto covariance = backend.allocate<double>(Index{cube.width} * cube.width);
  backend.multiway().covariance(cube, chosen, mean, covariance);
  SensorMoments moments{backend.download(mean), Matrix(cube.width, cube.width)};
  backend.read(covariance, std::span(moments.covariance.values));
  return moments;
}

SensorMoments blend_moments(const SensorMoments& past, const SensorMoments& recent, double weight) {
  SensorMoments blend = past;
  for (std::size_t i = 0; i < blend.mean.size(); ++i) {
    const double moved = recent.mean[i] - past.mean[i];
    blend.mean[i] += weight * moved;
    for (std::size_t j = 0; j < blend.mean.size(); ++j) {
      blend.covariance(i, j) = (1 - weight) * past.covariance(i, j) +
                               weight * recent.covariance(i, j) +
                               weight * (1 - weight) * moved * (recent.mean[j] - past.mean[j]);
    }
  }
  return blend;
}

Subspace learn_subspace(const SensorMoments& moments, std::span<const double> gaps,
                        const PcaOptions& options, const Engine& engine) {
  const std::size_t width = moments.mean.size();
  std::vector<double> factors(width);
  for (std::size_t j = 0; j < width; ++j) {
    // A sensor may move only in the runs that are held out, so its step floors its deviation.
    const double variance = std::max(moments.covariance(j, j), gaps[j] * gaps[j] / 12);
    if (gaps[j] > 0 && variance > 0) factors[j] = 1 / std::sqrt(variance);
  }
  Matrix correlation = moments.covariance;
  double total = 0;
  for (std::size_t i = 0; i < width; ++i) {
    for (std::size_t j = 0; j < width; ++j) {
      correlation(i, j) = correlation(i, j) * factors[i] * factors[j];
      if (!std::isfinite(correlation(i, j))) {
        throw InputError(
            io::spelled("a sensor has readings too large to square; leave it out with `ignore`"));
      }
    }
    total += correlation(i, i);
  }
  spectra::Axes axes =
      options.components
          ? spectra::principal_axes(engine.backend().upload(correlation.values),
                                    static_cast<int>(width), *options.components, engine)
          : axes_explaining(correlation, total, options.explained_variance, engine);
  if (axes.variances.empty()) {
    throw InputError("the sensors vary in too few runs to have principal components; add runs");
  }
  return {moments.mean, std::move(factors), std::move(axes.loadings), std::move(axes.variances)};
}

Indices filtered_indices(const Subspace& subspace, const kernels::Cube& cube, double ewma,
                         const Engine& engine) {
  constexpr Index kPageValues = Index{1} << 19;
  kernels::Backend& backend = engine.backend();
  Matrix scaled = subspace.loadings;
  for (std::size_t at = 0; at < scaled.values.size(); ++at) {
    scaled.values[at] *= subspace.factors[at / scaled.columns];
  }
  const auto centre = backend.upload(subspace.mean);
  const auto weights = backend.upload(scaled.values);
  const int components = static_cast<int>(scaled.columns);
  const Index run_scores = cube.instants * components;

  Indices indices{Matrix(cube.slices, cube.instants), Matrix(cube.slices, cube.instants)};
  const Index page = std::max<Index>(kPageValues / cube.cells(), 1);
  for (Index first = 0; first < cube.slices; first += page) {
    const Index count = std::min(page, cube.slices - first);
    const auto values = cube.values.slice(first * cube.cells(), count * cube.cells());
    const auto projected = backend.allocate<double>(count * run_scores);
    backend.multiway().project({values, count, cube.instants, cube.width},
                               {centre, weights, components}, projected);
    auto rows = backend.download(values);
    auto scores = backend.download(projected);
    kernels::parallel_for(engine.threads(), count, [&](Index run, int) {
      run_indices(subspace, std::span(rows).subspan(run * cube.cells(), cube.cells()),
                  std::span(scores).subspan(run * run_scores, run_scores), ewma,
                  &indices.t2(first + run, 0), &indices.spe(first + run, 0));
    });
  }
  return indices;
}

IndexFloors index_floors(const Subspace& subspace, std::span<const double> gaps) {
  // With every component kept, the SPE is rounding alone.
  constexpr double kRounding = 1e-9;
  IndexFloors floors{kRounding, kRounding};
  for (std::size_t j = 0; j < gaps.size(); ++j) {
    const double noise = std::pow(gaps[j] * subspace.factors[j], 2) / 3;
    floors.spe += noise;
    for (std::size_t c = 0; c < subspace.variances.size(); ++c) {
      const double part = noise * std::pow(subspace.loadings(j, c), 2);
      floors.t2 += part / subspace.variances[c];
      floors.spe -= part;
    }
  }
  floors.spe = std::max(floors.spe, kRounding);
  return floors;
}

std::vector<double> instant_limits(const Matrix& index, std::span<const Index> chosen, double alpha,
                                   double floor) {
  // Beyond this the chi-square is a spike at its mean, and its quantile is slow to find.
  constexpr double kMostFreedom = 1e8;
  const auto count = static_cast<double>(chosen.size());
  std::vector<double> limits(index.columns, floor);
  for (std::size_t instant = 0; instant < index.columns; ++instant) {
    double mean = 0;
    for (const Index run : chosen) mean += index(run, instant) / count;
    if (mean <= 0) continue;
    double spread = 0;
    for (const Index run : chosen) spread += std::pow(index(run, instant) / mean - 1, 2);
    // v / (2m) * chi2(2m^2 / v), written so that no square overflows.
    const double freedom = std::min(2 * (count - 1) / spread, kMostFreedom);
    limits[instant] =
        std::max(floor, mean / freedom * stats::chi_squared_upper_quantile(alpha, freedom));
  }
  return limits;
}

}  // namespace fabtrace::detect

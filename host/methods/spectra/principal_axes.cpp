#include "host/methods/spectra/principal_axes.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "host/core/stats/random.hpp"
#include "kernels/ops/multiway.hpp"

namespace fabtrace::spectra {
namespace {

/// Up to this width a full decomposition takes a fraction of a second.
constexpr int kFullWidth = 400;
/// Subspace iteration carries this many vectors more than it is asked for, to converge faster.
constexpr int kSpareVectors = 16;
constexpr int kPowerSteps = 24;

/// Eigenvectors, one per row, with their eigenvalues.
struct Eigenpairs {
  Matrix vectors;
  std::vector<double> values;
};

Eigenpairs decompose(kernels::View<double> matrix, int order, kernels::Backend& backend) {
  const auto values = backend.allocate<double>(order);
  backend.multiway().eigen(matrix, 1, order, values);
  Eigenpairs pairs{Matrix(order, order), backend.download(values)};
  backend.read(matrix, std::span(pairs.vectors.values));
  return pairs;
}

Matrix multiply(const Matrix& left, kernels::View<const double> right, kernels::Backend& backend) {
  const int inner = static_cast<int>(left.columns);
  const auto rows = static_cast<kernels::Index>(left.rows);
  Matrix product(left.rows, right.size / inner);
  const auto out = backend.allocate<double>(std::ssize(product.values));
  const auto values = backend.upload(left.values);
  const auto origin = backend.upload(std::vector<double>(inner));
  backend.multiway().project({values, 1, rows, inner},
                             {origin, right, static_cast<int>(product.columns)}, out);
  backend.read(out, std::span(product.values));
  return product;
}

double row_product(const Matrix& a, std::size_t i, const Matrix& b, std::size_t j) {
  const double* row = &a.values[i * a.columns];
  return std::transform_reduce(row, row + a.columns, &b.values[j * b.columns], 0.0);
}

/// Gram-Schmidt, twice for accuracy. A row that depends on those before it becomes 0.
void orthonormalise(Matrix& rows) {
  for (std::size_t i = 0; i < rows.rows; ++i) {
    const double before = row_product(rows, i, rows, i);
    for (std::size_t step = 0; step < 2 * i; ++step) {
      const double overlap = row_product(rows, i, rows, step % i);
      for (std::size_t j = 0; j < rows.columns; ++j) rows(i, j) -= overlap * rows(step % i, j);
    }
    const double after = row_product(rows, i, rows, i);
    const double factor = after > 1e-28 * before ? 1 / std::sqrt(after) : 0.0;
    for (std::size_t j = 0; j < rows.columns; ++j) rows(i, j) *= factor;
  }
}

Eigenpairs iterate_subspace(kernels::View<const double> matrix, int width, int block,
                            const Engine& engine) {
  kernels::Backend& backend = engine.backend();
  Matrix basis(block, width);
  stats::LongRandom random(engine.seed());
  for (double& value : basis.values) value = random.uniform() - 0.5;
  for (int step = 0; step < kPowerSteps; ++step) {
    engine.monitor().progress("finding principal components", step, kPowerSteps);
    basis = multiply(basis, matrix, backend);
    orthonormalise(basis);
  }

  const Matrix image = multiply(basis, matrix, backend);
  Matrix reduced(block, block);
  for (int i = 0; i < block; ++i) {
    for (int j = 0; j <= i; ++j) reduced(i, j) = reduced(j, i) = row_product(image, i, basis, j);
  }
  Eigenpairs pairs = decompose(backend.upload(reduced.values), block, backend);
  pairs.vectors = multiply(pairs.vectors, backend.upload(basis.values), backend);
  return pairs;
}

}  // namespace

void Axes::keep(std::size_t count) {
  Matrix kept(loadings.rows, count);
  for (std::size_t j = 0; j < kept.rows; ++j) {
    for (std::size_t c = 0; c < count; ++c) kept(j, c) = loadings(j, c);
  }
  loadings = std::move(kept);
  variances.resize(count);
}

Axes principal_axes(kernels::View<double> matrix, int width, int count, const Engine& engine) {
  constexpr double kRounding = 1e-12;
  count = std::min(count, width);
  const int block = count + kSpareVectors;
  const Eigenpairs pairs = width <= std::max(kFullWidth, 4 * block)
                               ? decompose(matrix, width, engine.backend())
                               : iterate_subspace(matrix, width, block, engine);
  int rank = 0;
  while (rank < count && pairs.values[rank] > kRounding * pairs.values[0]) ++rank;

  Axes axes{Matrix(width, rank), {pairs.values.begin(), pairs.values.begin() + rank}};
  for (int j = 0; j < width; ++j) {
    for (int c = 0; c < rank; ++c) axes.loadings(j, c) = pairs.vectors(c, j);
  }
  return axes;
}

}  // namespace fabtrace::spectra

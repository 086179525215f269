#pragma once

#include <span>

#include "kernels/backend.hpp"

namespace fabtrace::kernels {

/// Running totals of a stream of rows. The caller writes `shift`, a typical row, which keeps large
/// intensities from cancelling; the other two start uninitialised.
struct GramTotals {
  View<const double> shift;  ///< width.
  View<double> sums;         ///< width: of row - shift.
  View<double> products;     ///< width x width. Its layout is the backend's own until finish_gram.

  [[nodiscard]] Index width() const { return shift.size; }
};

/// Rows with their squared lengths.
struct Points {
  View<const double> values;         ///< count x width.
  View<const double> squared_norms;  ///< count.
  Index width = 0;

  [[nodiscard]] Index count() const { return squared_norms.size; }
};

/// With d = max(|a|^2 + |b|^2 - 2 a.b, 0), the kernel of two points is exp(-gamma * d), or
/// -gamma * d if not `exponential`.
struct DistanceKernel {
  double gamma = 1;
  bool exponential = true;
};

/// Variable selection on a Gram matrix, and kernel matrices. No array here is empty.
class SpectraOps {
 public:
  virtual ~SpectraOps() = default;

  /// Adds `rows` (count x width) less the shift to the totals, or starts the totals from them if
  /// `first`. `rows` is scratch space: its contents are lost.
  virtual void add_to_gram(View<double> rows, bool first, const GramTotals& totals) = 0;

  /// Turns `products` into the Gram matrix of all `count` rows about their mean, both triangles
  /// filled and equal: products(i, j) - sums(i) * sums(j) / count.
  virtual void finish_gram(const GramTotals& totals, Index count) = 0;

  /// gram(i, j) *= factors(i) * factors(j).
  virtual void scale_gram(View<double> gram, View<const double> factors) = 0;

  /// Each variable's residual sum of squares, errors(i) = gram(i, i), and by how much choosing it
  /// would lower their total, gains(i) = sum over j of gram(i, j)^2 / gram(i, i), or 0 where
  /// gram(i, i) is not positive.
  virtual void errors_and_gains(View<const double> gram, View<double> errors,
                                View<double> gains) = 0;

  /// Regresses variable p = `pivot` out of the width x width matrix: gram(i, j) -= gram(p, i) *
  /// gram(p, j) / gram(p, p), where gram(p, p) > 0. Row and column p become exactly 0.
  virtual void deflate(View<double> gram, Index width, Index pivot) = 0;

  /// out (chosen x width) = (row - centre) * factors for each chosen row of `rows`, where width is
  /// centre.size; and the squared length of each row of `out`.
  virtual void standardise(View<const double> rows, std::span<const Index> chosen,
                           View<const double> centre, View<const double> factors, View<double> out,
                           View<double> squared_norms) = 0;

  /// One tile of a kernel matrix, chosen x b.count(): the chosen points of `a` against all of `b`.
  /// The backend may copy the chosen points, so callers keep tiles to a few hundred rows.
  virtual void kernel_tile(const Points& a, std::span<const Index> chosen, const Points& b,
                           const DistanceKernel& kernel, View<double> out) = 0;
};

}  // namespace fabtrace::kernels

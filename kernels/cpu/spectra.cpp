#include "kernels/ops/spectra.hpp"

#include <cblas.h>

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "kernels/cpu/cpu_backend.hpp"
#include "kernels/parallel.hpp"

namespace fabtrace::kernels::cpu {
namespace {

/// Wide enough that packing is a small part of a product, and small enough to share out.
constexpr Index kGramTile = 672;
constexpr Index kKernelTile = 768;
/// Rows handed to a thread at a time in the passes that are bound by memory.
constexpr Index kRowBand = 32;

double squared_length(const double* values, Index count) {
  return cblas_ddot(static_cast<blasint>(count), values, 1, values, 1);
}

class CpuSpectraOps final : public SpectraOps {
 public:
  explicit CpuSpectraOps(int threads) : threads_(threads) {}

  void add_to_gram(View<double> rows, bool first, const GramTotals& totals) override {
    const Index width = totals.width();
    const Index count = rows.size / width;
    for_bands(width, kGramTile, [&](Index begin, Index end) {
      if (first) std::fill(totals.sums.data + begin, totals.sums.data + end, 0.0);
      for (Index r = 0; r < count; ++r) {
        double* row = rows.data + r * width;
#pragma omp simd
        for (Index j = begin; j < end; ++j) {
          row[j] -= totals.shift.data[j];
          totals.sums.data[j] += row[j];
        }
      }
    });

    // The upper triangle only; the half-sized diagonal tiles go last, to even out the threads.
    std::vector<std::pair<Index, Index>> corners;
    for (Index i = 0; i < width; i += kGramTile) {
      for (Index j = i + kGramTile; j < width; j += kGramTile) corners.emplace_back(i, j);
    }
    for (Index i = 0; i < width; i += kGramTile) corners.emplace_back(i, i);
    parallel_for(threads_, std::ssize(corners), [&](Index tile, int) {
      const auto [i, j] = corners[tile];
      const Index height = std::min(kGramTile, width - i);
      double* out = totals.products.data + i * width + j;
      const double keep = first ? 0.0 : 1.0;
      if (i == j) {
        cblas_dsyrk(CblasRowMajor, CblasUpper, CblasTrans, height, count, 1.0, rows.data + i, width,
                    keep, out, width);
      } else {
        cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, height, std::min(kGramTile, width - j),
                    count, 1.0, rows.data + i, width, rows.data + j, width, keep, out, width);
      }
    });
  }

  void finish_gram(const GramTotals& totals, Index count) override {
    const Index width = totals.width();
    double* gram = totals.products.data;
    const double* sums = totals.sums.data;
    for_bands(width, kRowBand, [&](Index begin, Index end) {
      for (Index j = begin; j < width; ++j) {
        for (Index i = begin; i < std::min(end, j + 1); ++i) {
          gram[i * width + j] -= sums[i] * sums[j] / static_cast<double>(count);
          gram[j * width + i] = gram[i * width + j];
        }
      }
    });
  }

  void scale_gram(View<double> gram, View<const double> factors) override {
    const Index width = factors.size;
    for_rows(width, [&](Index i) {
      double* row = gram.data + i * width;
#pragma omp simd
      for (Index j = 0; j < width; ++j) row[j] *= factors.data[i] * factors.data[j];
    });
  }

  void errors_and_gains(View<const double> gram, View<double> errors, View<double> gains) override {
    const Index width = errors.size;
    for_rows(width, [&](Index i) {
      const double* row = gram.data + i * width;
      errors.data[i] = row[i];
      gains.data[i] = row[i] > 0 ? squared_length(row, width) / row[i] : 0.0;
    });
  }

  void deflate(View<double> gram, Index width, Index pivot) override {
    double* pivot_row = gram.data + pivot * width;
    const double inverse = 1 / pivot_row[pivot];
    for_rows(width, [&](Index i) {
      if (i == pivot) return;
      double* row = gram.data + i * width;
#pragma omp simd
      for (Index j = 0; j < width; ++j) row[j] -= pivot_row[i] * pivot_row[j] * inverse;
      row[pivot] = 0;
    });
    std::fill_n(pivot_row, width, 0.0);
  }

  void standardise(View<const double> rows, std::span<const Index> chosen,
                   View<const double> centre, View<const double> factors, View<double> out,
                   View<double> squared_norms) override {
    const Index width = centre.size;
    for_rows(std::ssize(chosen), [&](Index r) {
      const double* source = rows.data + chosen[r] * width;
      double* target = out.data + r * width;
#pragma omp simd
      for (Index j = 0; j < width; ++j) target[j] = (source[j] - centre.data[j]) * factors.data[j];
      squared_norms.data[r] = squared_length(target, width);
    });
  }

  void kernel_tile(const Points& a, std::span<const Index> chosen, const Points& b,
                   const DistanceKernel& kernel, View<double> out) override {
    const Index width = a.width;
    const Index rows = std::ssize(chosen);
    std::vector<double> gathered;
    const double* left = a.values.data + chosen.front() * width;
    const auto gap = [](Index row, Index next) { return next != row + 1; };
    if (std::adjacent_find(chosen.begin(), chosen.end(), gap) != chosen.end()) {
      gathered.reserve(rows * width);
      for (const Index row : chosen) {
        const double* source = a.values.data + row * width;
        gathered.insert(gathered.end(), source, source + width);
      }
      left = gathered.data();
    }
    for_bands(b.count(), kKernelTile, [&](Index begin, Index end) {
      cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, rows, end - begin, width, -2.0, left,
                  width, b.values.data + begin * width, width, 0.0, out.data + begin, b.count());
      for (Index r = 0; r < rows; ++r) {
        double* row = out.data + r * b.count();
        const double norm = a.squared_norms.data[chosen[r]];
        for (Index j = begin; j < end; ++j) {
          const double power =
              -kernel.gamma * std::max(norm + b.squared_norms.data[j] + row[j], 0.0);
          row[j] = kernel.exponential ? std::exp(power) : power;
        }
      }
    });
  }

 private:
  /// Cuts [0, count) into equal bands of at most `most`, whatever the thread count.
  template <class Body>
  void for_bands(Index count, Index most, const Body& body) const {
    const Index bands = (count + most - 1) / most;
    parallel_for(threads_, bands,
                 [&](Index band, int) { body(count * band / bands, count * (band + 1) / bands); });
  }

  template <class Body>
  void for_rows(Index count, const Body& body) const {
    for_bands(count, kRowBand, [&](Index begin, Index end) {
      for (Index row = begin; row < end; ++row) body(row);
    });
  }

  int threads_;
};

}  // namespace

std::unique_ptr<SpectraOps> make_spectra_ops(int threads) {
  return std::make_unique<CpuSpectraOps>(threads);
}

}  // namespace fabtrace::kernels::cpu

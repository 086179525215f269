#include <algorithm>
#include <cmath>

#include "kernels/cuda/column_sums.cuh"
#include "kernels/cuda/cuda_backend.hpp"
#include "kernels/cuda/linear_algebra.hpp"
#include "kernels/ops/spectra.hpp"

namespace fabtrace::kernels::cuda {
namespace {

/// Kernel values of the `count` points of `a` that `chosen` lists, against all of `b`.
void kernel_rows(Resources& gpu, const Points& a, const Index* chosen, Index count, const Points& b,
                 const DistanceKernel& kernel, double* out) {
  const Index width = a.width;
  const Index columns = b.count();
  const auto gathered_memory = gpu.allocate<double>(count * width);
  double* gathered = gathered_memory.data;
  for_each_thread(gpu, count * width, [=] __device__(Index item) {
    gathered[item] = a.values.data[chosen[item / width] * width + item % width];
  });
  multiply_by_transpose(gpu, {gathered, count, width}, {b.values.data, columns, width}, out);
  for_each_thread(gpu, count * columns, [=] __device__(Index item) {
    const double norms =
        a.squared_norms.data[chosen[item / columns]] + b.squared_norms.data[item % columns];
    const double power = -kernel.gamma * std::max(norms - 2 * out[item], 0.0);
    out[item] = kernel.exponential ? std::exp(power) : power;
  });
}

class CudaSpectra final : public SpectraOps {
 public:
  explicit CudaSpectra(Resources& gpu) : gpu_(gpu) {}

  void add_to_gram(View<double> rows, bool first, const GramTotals& totals) override {
    const Index width = totals.width();
    const Index count = rows.size / width;
    column_sums(
        gpu_, count, width,
        [=] __device__(Index row, Index column) {
          return rows.data[row * width + column] -= totals.shift.data[column];
        },
        [=] __device__(Index column, double sum) {
          totals.sums.data[column] = first ? sum : totals.sums.data[column] + sum;
        });
    add_column_products(gpu_, {rows.data, count, width}, first, totals.products.data);
  }

  void finish_gram(const GramTotals& totals, Index count) override {
    const Index width = totals.width();
    double* gram = totals.products.data;
    const double* sums = totals.sums.data;
    for_each_thread(gpu_, width * width, [=] __device__(Index item) {
      const Index row = item / width;
      const Index column = item % width;
      if (row > column) return;
      gram[item] -= sums[row] * sums[column] / static_cast<double>(count);
      gram[column * width + row] = gram[item];
    });
  }

  void scale_gram(View<double> gram, View<const double> factors) override {
    for_each_thread(gpu_, factors.size * factors.size, [=] __device__(Index item) {
      gram.data[item] *= factors.data[item / factors.size] * factors.data[item % factors.size];
    });
  }

  void errors_and_gains(View<const double> gram, View<double> errors, View<double> gains) override {
    for_each_warp(gpu_, errors.size, [=] __device__(Index variable) {
      const double* row = gram.data + variable * errors.size;
      const double squares = sum_in_warp(errors.size, [&](Index at) { return row[at] * row[at]; });
      if (lane_index() != 0) return;
      errors.data[variable] = row[variable];
      gains.data[variable] = row[variable] > 0 ? squares / row[variable] : 0;
    });
  }

  void deflate(View<double> gram, Index width, Index pivot) override {
    double* pivot_row = gram.data + pivot * width;
    for_each_thread(gpu_, width * width, [=] __device__(Index item) {
      const Index row = item / width;
      const Index column = item % width;
      if (row == pivot) return;
      const double explained = pivot_row[row] * pivot_row[column] * (1 / pivot_row[pivot]);
      gram.data[item] = column == pivot ? 0 : gram.data[item] - explained;
    });
    gpu_.zero(gram.slice(pivot * width, width));
  }

  void standardise(View<const double> rows, std::span<const Index> chosen,
                   View<const double> centre, View<const double> factors, View<double> out,
                   View<double> squared_norms) override {
    const auto chosen_memory = gpu_.upload(chosen);
    const Index* sources = chosen_memory.data;
    const Index width = centre.size;
    for_each_warp(gpu_, chosen_memory.size, [=] __device__(Index row) {
      const double* source = rows.data + sources[row] * width;
      const double squares = sum_in_warp(width, [&](Index at) {
        const double value = (source[at] - centre.data[at]) * factors.data[at];
        out.data[row * width + at] = value;
        return value * value;
      });
      if (lane_index() == 0) squared_norms.data[row] = squares;
    });
  }

  void kernel_tile(const Points& a, std::span<const Index> chosen, const Points& b,
                   const DistanceKernel& kernel, View<double> out) override {
    const auto sources = gpu_.upload(chosen);
    gpu_.in_batches(sources.size, a.width * Index{sizeof(double)}, [&](Index first, Index count) {
      kernel_rows(gpu_, a, sources.data + first, count, b, kernel, out.data + first * b.count());
    });
  }

 private:
  Resources& gpu_;
};

}  // namespace

std::unique_ptr<SpectraOps> make_spectra_ops(Resources& gpu) {
  return std::make_unique<CudaSpectra>(gpu);
}

}  // namespace fabtrace::kernels::cuda

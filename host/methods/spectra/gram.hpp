#pragma once

#include <span>
#include <vector>

#include "fabtrace/engine.hpp"
#include "kernels/backend.hpp"

namespace fabtrace::spectra {

/// X'X of rows centred on their mean.
struct Gram {
  kernels::Buffer<double> matrix;  ///< width x width.
  std::vector<double> mean;
  kernels::Index rows = 0;

  [[nodiscard]] kernels::Index width() const { return std::ssize(mean); }
};

/// Builds a Gram matrix from rows that arrive in parts, in memory that depends on the width alone.
class GramBuilder {
 public:
  /// Throws InputError if the matrix would not fit the backend's memory.
  GramBuilder(kernels::Index width, const Engine& engine);

  void add(std::span<const double> rows);
  /// After at least one row. The builder is spent.
  Gram finish();

 private:
  void start_from(std::span<const double> rows);
  void flush();

  kernels::Backend& backend_;
  kernels::Index width_;
  Gram gram_;
  kernels::Buffer<double> shift_;
  kernels::Buffer<double> sums_;
  kernels::Buffer<double> page_;
  kernels::Index filled_ = 0;  ///< Values waiting in the page.
};

/// Each channel's sum of squares. Throws InputError if the values are too large to work with.
std::vector<double> sums_of_squares(const Gram& gram, const Engine& engine);

/// Rescales to channels of unit variance, and returns each one's factor: 0 if it is constant.
std::vector<double> scale_to_unit_variance(Gram& gram, const Engine& engine);

}  // namespace fabtrace::spectra

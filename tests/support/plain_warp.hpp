#pragma once

#include <cstdint>
#include <vector>

#include "kernels/ops/warp.hpp"

// Dynamic time warping as plain loops over whole tables, to compare the backends with.
namespace fabtrace::testing {

struct PlainSeries {
  std::vector<double> values;       ///< rows x width.
  std::vector<std::int32_t> steps;  ///< One for each row.
};

/// Series in a backend's memory, behind one unused row so that their offsets don't start at 0.
class UploadedSeries {
 public:
  UploadedSeries(kernels::Backend& backend, const std::vector<PlainSeries>& series, int width);
  [[nodiscard]] kernels::Series view() const { return {values_, steps_, offsets_, width_}; }

 private:
  kernels::Buffer<double> values_;
  kernels::Buffer<std::int32_t> steps_;
  std::vector<kernels::Index> offsets_{1};
  int width_;
};

/// Seeded series with up to four steps in order. With `levels`, values are whole numbers below it,
/// which makes many ties.
std::vector<PlainSeries> random_series(const std::vector<int>& lengths, int width, unsigned seed,
                                       int levels = 0);

double plain_cost(const PlainSeries& a, std::size_t i, const PlainSeries& b, std::size_t j,
                  double step_penalty);
double plain_distance(const PlainSeries& a, const PlainSeries& b, int window);
std::vector<kernels::MatchedSpan> plain_spans(const PlainSeries& reference,
                                              const PlainSeries& series,
                                              const kernels::AlignSpec& spec);

std::vector<double> backend_distances(kernels::Backend& backend,
                                      const std::vector<PlainSeries>& rows,
                                      const std::vector<PlainSeries>& columns, int width,
                                      const kernels::DistanceSpec& spec);

/// Series s goes onto reference s modulo their number.
std::vector<kernels::MatchedSpan> backend_spans(kernels::Backend& backend,
                                                const std::vector<PlainSeries>& references,
                                                const std::vector<PlainSeries>& series, int width,
                                                const kernels::AlignSpec& spec);

/// Whether the backend gives the plain loops' answers, as a GoogleTest expectation.
void expect_plain_distances(kernels::Backend& backend, const std::vector<PlainSeries>& rows,
                            const std::vector<PlainSeries>& columns, int width,
                            const kernels::DistanceSpec& spec);
void expect_plain_spans(kernels::Backend& backend, const std::vector<PlainSeries>& references,
                        const std::vector<PlainSeries>& series, int width,
                        const kernels::AlignSpec& spec);

}  // namespace fabtrace::testing

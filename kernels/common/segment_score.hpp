#pragma once

#include <cmath>
#include <cstdint>
#include <vector>

#include "kernels/common/host_device.hpp"

// The log marginal likelihood of a stretch of a standardised series, for normal values with
// variance ~ scaled-Inv-chi2(3, 5) and mean ~ N(0, 2 * variance).
namespace fabtrace::kernels {

constexpr double kPriorDegrees = 3.0;
constexpr double kPriorScatter = kPriorDegrees * 5.0;
constexpr double kPriorMeanWeight = 0.5;

/// The parts of a segment's score that depend on its size alone.
struct SizeTerms {
  double constant = 0;
  double shrink = 0;    ///< 1 / (kPriorMeanWeight + size).
  double exponent = 0;  ///< (kPriorDegrees + size) / 2.
};

/// Indexed by size, from 0 to `longest`. Built on the host, so that every backend reads the same
/// log-gamma values.
inline std::vector<SizeTerms> size_terms_up_to(std::int64_t longest) {
  constexpr double kLogPi = 1.1447298858494001741;
  const double shared =
      kPriorDegrees / 2 * std::log(kPriorScatter) - std::lgamma(kPriorDegrees / 2);
  std::vector<SizeTerms> table(static_cast<std::size_t>(longest) + 1);
  for (std::size_t index = 0; index < table.size(); ++index) {
    const auto size = static_cast<double>(index);
    SizeTerms& terms = table[index];
    terms.shrink = 1 / (kPriorMeanWeight + size);
    terms.exponent = (kPriorDegrees + size) / 2;
    terms.constant = shared + std::lgamma(terms.exponent) +
                     (std::log(kPriorMeanWeight * terms.shrink) - size * kLogPi) / 2;
  }
  return table;
}

/// `sum` and `squares` are of the segment's values, as differences of running sums.
FABTRACE_HOST_DEVICE inline double segment_score(const SizeTerms& terms, double sum,
                                                 double squares) {
  const double scatter = (kPriorScatter + squares) - sum * sum * terms.shrink;
  return terms.constant - terms.exponent * std::log(scatter);
}

/// Likelihoods of a series of this length that are closer than this count as equal.
FABTRACE_HOST_DEVICE inline double tie_margin(std::int64_t length) {
  return 1e-11 * static_cast<double>(length);
}

/// The count of segments to keep. totals[(m - 1) * stride] is best[m][length], or -infinity.
FABTRACE_HOST_DEVICE inline int best_segment_count(const double* totals, std::int64_t stride,
                                                   int max_segments, double penalty,
                                                   std::int64_t length) {
  double largest = totals[0];
  for (int changes = 1; changes < max_segments; ++changes) {
    const double net = totals[changes * stride] - changes * penalty;
    if (net > largest) largest = net;
  }
  int changes = 0;
  while (totals[changes * stride] - changes * penalty < largest - tie_margin(length)) ++changes;
  return changes + 1;
}

}  // namespace fabtrace::kernels

#pragma once

#include <cstddef>

// The one place that includes Boost.Math. An "upper" quantile leaves `tail` above it.
namespace fabtrace::stats {

double normal_cdf(double z);
double normal_upper_quantile(double tail);
double student_upper_quantile(double tail, double freedom);
double student_upper_tail(double t, double freedom);
double chi_squared_upper_quantile(double tail, double freedom);
double fisher_upper_quantile(double tail, double freedom_above, double freedom_below);
double fisher_upper_tail(double ratio, double freedom_above, double freedom_below);

/// Two-sided bound on a new value's z-score when mean and deviation come from `count` values.
double prediction_bound(double alpha, std::size_t count);

/// The least k with P(Binomial(instants, 1 - (1 - alpha)^components) >= k) <= alpha_run.
int binomial_limit(std::size_t instants, std::size_t components, double alpha, double alpha_run);

}  // namespace fabtrace::stats

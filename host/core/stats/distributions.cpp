#include "host/core/stats/distributions.hpp"

#include <boost/math/distributions/binomial.hpp>
#include <boost/math/distributions/chi_squared.hpp>
#include <boost/math/distributions/fisher_f.hpp>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/students_t.hpp>
#include <cmath>
#include <numbers>

namespace fabtrace::stats {

namespace math = boost::math;

double normal_cdf(double z) { return std::erfc(-z / std::numbers::sqrt2) / 2; }

double normal_upper_quantile(double tail) { return quantile(complement(math::normal(), tail)); }

double student_upper_quantile(double tail, double freedom) {
  return quantile(complement(math::students_t(freedom), tail));
}

double student_upper_tail(double t, double freedom) {
  return cdf(complement(math::students_t(freedom), t));
}

double chi_squared_upper_quantile(double tail, double freedom) {
  return quantile(complement(math::chi_squared(freedom), tail));
}

double fisher_upper_quantile(double tail, double freedom_above, double freedom_below) {
  return quantile(complement(math::fisher_f(freedom_above, freedom_below), tail));
}

double fisher_upper_tail(double ratio, double freedom_above, double freedom_below) {
  if (std::isinf(ratio)) return 0;
  return cdf(complement(math::fisher_f(freedom_above, freedom_below), ratio));
}

double prediction_bound(double alpha, std::size_t count) {
  const auto n = static_cast<double>(count);
  return student_upper_quantile(alpha / 2, n - 1) * std::sqrt(1 + 1 / n);
}

int binomial_limit(std::size_t instants, std::size_t components, double alpha, double alpha_run) {
  const double hit = -std::expm1(static_cast<double>(components) * std::log1p(-alpha));
  const math::binomial hits(static_cast<double>(instants), hit);
  int limit = 1;
  while (limit <= static_cast<int>(instants) && cdf(complement(hits, limit - 1)) > alpha_run) {
    ++limit;
  }
  return limit;
}

}  // namespace fabtrace::stats

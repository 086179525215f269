#include <algorithm>
#include <cmath>
#include <tuple>

#include "fabtrace/match.hpp"
#include "host/core/options/describe.hpp"
#include "host/core/stats/order.hpp"
#include "host/methods/match/compare.hpp"

namespace fabtrace {
namespace {

/// The R2 of all pairs, sorted once, so that leaving one chamber out takes no second sort.
class SortedPairs {
 public:
  explicit SortedPairs(const Matrix& r2) : places_(r2.rows) {
    std::vector<std::tuple<double, std::size_t, std::size_t>> pairs;
    for (std::size_t row = 0; row < r2.rows; ++row) {
      for (std::size_t other = row + 1; other < r2.rows; ++other) {
        pairs.emplace_back(r2(row, other), row, other);
      }
    }
    std::ranges::sort(pairs);
    for (const auto& [value, first, second] : pairs) {
      places_[first].push_back(values_.size());
      places_[second].push_back(values_.size());
      values_.push_back(value);
    }
  }

  [[nodiscard]] std::size_t count_without_one() const { return values_.size() - places_[0].size(); }

  /// The value of the given rank among the pairs that don't involve `chamber`.
  [[nodiscard]] double without(std::size_t chamber, std::size_t rank) const {
    for (const std::size_t place : places_[chamber]) rank += place <= rank ? 1 : 0;
    return values_[rank];
  }

 private:
  std::vector<double> values_;
  std::vector<std::vector<std::size_t>> places_;
};

}  // namespace

std::vector<ChamberFit> judge_chambers(const Matrix& r2, const MatchRule& rule) {
  options::check_ranges(MatchOptions{.rule = rule});
  const bool is_square = r2.rows == r2.columns && r2.values.size() == r2.rows * r2.rows;
  if (!is_square || r2.rows < 2 ||
      !std::ranges::all_of(r2.values, [](double value) { return std::isfinite(value); })) {
    throw InputError("an R2 matrix is square and finite, with at least two chambers");
  }
  const SortedPairs pairs(r2);
  const std::size_t rest = pairs.count_without_one();
  std::vector<ChamberFit> fits(r2.rows);
  for (std::size_t chamber = 0; chamber < r2.rows; ++chamber) {
    std::vector<double> own;
    for (std::size_t other = 0; other < r2.rows; ++other) {
      if (other != chamber) own.push_back(r2(chamber, other));
    }
    ChamberFit& fit = fits[chamber];
    fit.median_r2 = stats::median(std::move(own));
    if (rest == 0) continue;
    const double peers =
        (pairs.without(chamber, (rest - 1) / 2) + pairs.without(chamber, rest / 2)) / 2;
    fit.peers_r2 = peers;
    fit.limit = std::min(1 - 3 * (pairs.without(chamber, rest - 1) - peers), rule.cap);
    const bool stands_apart =
        peers >= match::kSharedShape && fit.median_r2 < peers - (1 - rule.cap);
    fit.atypical = fit.median_r2 < *fit.limit && (rule.published || stands_apart);
  }
  return fits;
}

std::size_t breakdown_point(std::size_t chambers) {
  if (chambers < 3) return 0;
  const auto count = static_cast<double>(chambers);
  return static_cast<std::size_t>(count + 0.5 - std::sqrt(count * count / 2 - 1.5 * count + 1.25));
}

}  // namespace fabtrace

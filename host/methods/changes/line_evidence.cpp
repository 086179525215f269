#include "host/methods/changes/line_evidence.hpp"

#include <algorithm>
#include <cmath>

#include "host/core/stats/distributions.hpp"
#include "host/core/stats/order.hpp"
#include "host/methods/changes/series.hpp"
#include "kernels/sort.hpp"

namespace fabtrace::changes {
namespace {

/// First-order autoregressive noise, at the top of what the residuals allow.
struct CautiousNoise {
  double variance = 0;
  double innovation = 0;  ///< The variance that the point before does not explain.
  double correlation = 0;
  double freedom = 1;

  [[nodiscard]] double inflation() const { return (1 + correlation) / (1 - correlation); }
};

CautiousNoise cautious_noise(const LineFit& fit, double least_variance) {
  constexpr double kMostCorrelation = 0.98;
  // A place that was searched for soaks up as much of a slow swing as several parameters do.
  constexpr double kParametersOfACut = 3;
  const Residuals left = residuals_of(fit);
  const auto count = static_cast<double>(fit.size());
  const double seen = std::clamp(left.correlation, 0.0, kMostCorrelation);
  double parameters = -kParametersOfACut * seen;
  for (const Line& line : fit.lines)
    parameters += (line.slope != 0 ? 2 : 1) + kParametersOfACut * seen;
  // Each parameter biases the estimate down by about (1 + 3 r) / n.
  const double unbiased =
      std::clamp(left.correlation + parameters * (1 + 3 * seen) / count, 0.0, kMostCorrelation);
  const double squared = unbiased * unbiased;
  const double margin = std::min(2 * std::sqrt((1 - squared) / count), unbiased);
  const double correlation = std::min(unbiased + margin, kMostCorrelation);
  const double innovation = std::max(left.variance * (1 - seen * seen), least_variance);
  return {
      std::max(left.variance * (1 - seen * seen) / (1 - correlation * correlation), least_variance),
      innovation, correlation, std::max(1.0, count - parameters)};
}

class Tester {
 public:
  Tester(const LineFit& fit, std::span<const double> raw, const EvidenceRule& rule)
      : fit_(fit), raw_(raw), rule_(rule), noise_(cautious_noise(fit, rule.least_variance)) {}

  [[nodiscard]] double slope_p(const Line& line) const {
    if (line.slope == 0 || line.size() < 2 * kLastingRuns) return 1;
    // However slow the noise, a line rests on its two ends.
    const double most = static_cast<double>(line.size()) / 3;
    const double variance =
        own_variance(line) * std::min(noise_.inflation(), most) +
        rule_.shared.variance * std::min(rule_.shared.runs, most) * typical_weight(line);
    return p_of(line.slope * std::sqrt(line.time_scatter / variance));
  }

  /// Of the jump between two lines that last, which may have an excursion between them.
  [[nodiscard]] std::pair<double, double> jump_and_p(const Line& before, const Line& after) const {
    const double from = time_before(fit_, before.end);
    const double to = time_before(fit_, after.first);
    const double jump = after.at(to) - before.at(from);
    double p = p_of(jump / std::sqrt(error_at(before, from) + error_at(after, to)));
    // Noise that wanders blurs a long mean, but makes no large jump between neighbours.
    constexpr double kWandering = 0.5;
    if (noise_.correlation > kWandering && before.end == after.first) {
      const double sudden =
          jump + offset_near(after, after.first) - offset_near(before, before.end - kNear);
      const double weight = std::min(typical_weight(before), typical_weight(after));
      const double variance = kNear * noise_.innovation / weight + 2 * rule_.shared.variance;
      if (sudden * jump > 0)
        p = std::min(p, 2 * p_of(std::min(std::abs(sudden), std::abs(jump)) / std::sqrt(variance)));
    }
    p = std::max(p, bend_p(before, after));
    const bool after_is_shorter = after.size() < before.size();
    const double by_ranks =
        after_is_shorter ? chance_among(after, before, jump) : chance_among(before, after, -jump);
    return {jump, std::min(1.0, std::max(p, by_ranks))};
  }

 private:
  static constexpr std::size_t kNear = 3;

  [[nodiscard]] double p_of(double z) const {
    return std::min(1.0,
                    2 * stats::student_upper_tail(std::abs(z), noise_.freedom) * rule_.searches);
  }

  /// A bend that was placed a little off looks like a jump. This is the chance of lines that fit so
  /// much better here than if they met where they cross.
  [[nodiscard]] double bend_p(const Line& before, const Line& after) const {
    if (before.slope == after.slope) return 0;
    const double time = time_before(fit_, before.end);
    const double crossing =
        time + (after.at(time) - before.at(time)) / (before.slope - after.slope);
    const Line& own = crossing < time ? before : after;
    const Line& other = crossing < time ? after : before;
    double loss = 0;
    double count = 0;
    for (std::size_t at = own.first; at < own.end; ++at) {
      if ((fit_.times[at] - crossing) * (fit_.times[at] - time) >= 0) continue;
      const auto square = [&](const Line& line) {
        return std::pow(fit_.values[at] - line.at(fit_.times[at]), 2);
      };
      loss += fit_.weights[at] * (square(other) - square(own));
      ++count;
    }
    const double variance =
        std::min(noise_.variance * noise_.inflation(), noise_.innovation * std::max(count, 1.0));
    return count == static_cast<double>(own.size())
               ? 0
               : p_of(std::sqrt(std::max(loss, 0.0) / variance));
  }

  static double typical_weight(const Line& line) {
    return line.weight / static_cast<double>(line.size());
  }

  /// A line that is noisier than the others answers for its own noise.
  [[nodiscard]] double own_variance(const Line& line) const {
    double scatter = 0;
    for (std::size_t at = line.first; at < line.end; ++at) {
      scatter += fit_.weights[at] * std::pow(fit_.values[at] - line.at(fit_.times[at]), 2);
    }
    return std::max(noise_.variance, scatter / static_cast<double>(line.size() - 1));
  }

  /// The variance of the line's height at `time`.
  [[nodiscard]] double error_at(const Line& line, double time) const {
    const double lever = line.slope == 0 ? 0 : std::pow(time - line.centre, 2) / line.time_scatter;
    const double share = (1 / line.weight + lever) * typical_weight(line);
    return own_variance(line) / typical_weight(line) * std::min(share * noise_.inflation(), 1.0) +
           rule_.shared.variance * std::min(share * rule_.shared.runs, 1.0);
  }

  [[nodiscard]] double offset_near(const Line& line, std::size_t first) const {
    std::vector<double> left;
    for (std::size_t at = first; at < first + kNear; ++at)
      left.push_back(raw_[at] - line.at(fit_.times[at]));
    return stats::median(std::move(left));
  }

  /// Skewed or heavy-tailed noise has a few far values in a row more often than normal noise. This
  /// is the chance that most of `shorter` would lie as far from the end of `longer` as it does,
  /// were it drawn from the series' own residuals.
  [[nodiscard]] double chance_among(const Line& shorter, const Line& longer, double jump) const {
    constexpr std::size_t kNormalEnough = 40;
    constexpr double kMost = 0.75;
    if (shorter.size() > kNormalEnough) return 0;
    const bool follows = shorter.first > longer.first;
    const double level = longer.at(fit_.times[follows ? longer.end - 1 : longer.first]);
    // A slope may lead back to that level, so then only the nearest values count.
    const std::size_t count =
        shorter.slope == 0 ? shorter.size() : std::max(kLastingRuns, shorter.size() / 3);
    std::vector<double> own;
    for (std::size_t step = 0; step < count; ++step) {
      const std::size_t at = follows ? shorter.first + step : shorter.end - 1 - step;
      own.push_back(std::copysign(1.0, jump) * (raw_[at] - level));
    }
    const double reached = stats::quantile(std::move(own), 1 - kMost, stats::Rank::lower) *
                           std::sqrt(typical_weight(shorter));
    if (distances_.empty()) {
      for (const Line& line : fit_.lines) {
        for (std::size_t at = line.first; at < line.end; ++at) {
          distances_.push_back(std::abs(raw_[at] - line.at(fit_.times[at])) *
                               std::sqrt(fit_.weights[at]));
        }
      }
      kernels::sort_values(distances_);
    }
    const auto beyond =
        static_cast<double>(distances_.end() - std::ranges::lower_bound(distances_, reached));
    return rule_.searches *
           std::pow(beyond / static_cast<double>(fit_.size()), kMost * static_cast<double>(count));
  }

  const LineFit& fit_;
  std::span<const double> raw_;
  const EvidenceRule& rule_;
  CautiousNoise noise_;
  mutable std::vector<double> distances_;  ///< Of the raw values from their lines, ascending.
};

/// Whether `jump` takes back about what the line had drifted.
bool undoes(const LineFit& fit, const Line& line, double jump) {
  const double drifted = line.slope * (fit.times[line.end - 1] - fit.times[line.first]);
  return drifted != 0 && -jump / drifted >= 0.5 && -jump / drifted <= 2;
}

}  // namespace

LineEvidence weigh_lines(const LineFit& fit, std::span<const double> raw,
                         const EvidenceRule& rule) {
  const std::vector<Line>& lines = fit.lines;
  LineEvidence evidence;
  if (lines.size() == 1 && lines.front().slope == 0) return {{}, {1}};
  const Tester tester(fit, raw, rule);
  for (const Line& line : lines) evidence.slope_p.push_back(tester.slope_p(line));
  for (std::size_t at = 0; at + 1 < lines.size(); ++at) {
    const double time = time_before(fit, lines[at].end);
    Junction& junction =
        evidence.junctions.emplace_back(Junction{lines[at + 1].at(time) - lines[at].at(time)});
    const double bend_p = std::min(evidence.slope_p[at], evidence.slope_p[at + 1]);
    if (std::min(lines[at].size(), lines[at + 1].size()) < kLastingRuns) {
      junction.kind = ChangeKind::excursion;
    } else if (bend_p <= rule.alpha) {
      junction = {junction.jump, ChangeKind::drift, bend_p};
    }
  }
  std::optional<std::size_t> before;
  for (std::size_t after = 0; after < lines.size(); ++after) {
    if (lines[after].size() < kLastingRuns) continue;
    if (const auto last = std::exchange(before, after)) {
      const auto [jump, p] = tester.jump_and_p(lines[*last], lines[after]);
      // With an excursion in between, the jump that goes furthest the same way stands for the move.
      Junction& junction =
          *std::ranges::max_element(std::span(evidence.junctions).subspan(*last, after - *last), {},
                                    [sign = jump](const Junction& one) { return one.jump * sign; });
      if (p <= rule.alpha)
        junction.kind = undoes(fit, lines[*last], jump) ? ChangeKind::reset : ChangeKind::step;
      if (junction.kind != ChangeKind::drift) junction.p_value = p;
    }
  }
  return evidence;
}

}  // namespace fabtrace::changes

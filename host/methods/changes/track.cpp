#include "host/methods/changes/track.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/core/stats/order.hpp"

namespace fabtrace::changes {
namespace {

/// The resets of the commoner direction, if they recur.
std::optional<Sawtooth> sawtooth_among(std::span<const FeatureChange> changes) {
  std::vector<const FeatureChange*> up, down;
  for (const FeatureChange& change : changes) {
    if (change.kind == ChangeKind::reset) (change.shift > 0 ? up : down).push_back(&change);
  }
  const auto& resets = up.size() > down.size() ? up : down;
  if (resets.size() < 2) return std::nullopt;
  Sawtooth pattern;
  std::vector<double> periods, sizes;
  for (const FeatureChange* reset : resets) {
    if (!pattern.resets.empty())
      periods.push_back(static_cast<double>(reset->after - pattern.resets.back()));
    pattern.resets.push_back(reset->after);
    sizes.push_back(reset->shift);
  }
  pattern.period = stats::median(periods);
  pattern.size = stats::median(sizes);
  return pattern;
}

}  // namespace

void describe_track(const Track& track) {
  FeatureChanges& result = *track.result;
  const LineFit& fit = track.level;
  const auto& [raw, rows, centre, scale] = track.series;
  const LineEvidence evidence = weigh_lines(fit, raw, track.rule);
  for (std::size_t at = 0; at < fit.lines.size(); ++at) {
    const Line& line = fit.lines[at];
    const std::size_t after = at == 0 ? 0 : rows[line.first];
    const std::size_t until =
        line.end == rows.size() ? result.feature.values.size() : rows[line.end];
    result.segments.push_back(
        {after, until, centre + scale * line.at(fit.times[line.first]),
         scale * line.slope * (fit.times[line.end - 1] - fit.times[line.first]),
         100 * scale * line.slope, evidence.slope_p[at] <= track.rule.alpha});
    if (at == 0) continue;
    const Junction& junction = evidence.junctions[at - 1];
    result.changes.push_back({after, scale * junction.jump,
                              centre + scale * fit.lines[at - 1].at(time_before(fit, line.first)),
                              junction.kind, junction.p_value});
  }
  std::ranges::stable_sort(result.changes, {}, &FeatureChange::after);
  result.sawtooth = sawtooth_among(result.changes);

  const double variance = std::max(residuals_of(fit).variance, track.rule.least_variance);
  double log_variances = 0;
  for (const Line& line : track.spread.lines) {
    log_variances +=
        static_cast<double>(line.size()) * std::log(variance / fit.weights[line.first + 1]);
  }
  if (track.spread.lines.empty())
    log_variances = static_cast<double>(fit.size()) * std::log(variance);
  result.deviation = scale * std::sqrt(variance);
  result.log_likelihood =
      -(log_variances + static_cast<double>(fit.size()) *
                            (1 + std::log(2 * std::numbers::pi) + 2 * std::log(scale))) /
      2;
}

}  // namespace fabtrace::changes

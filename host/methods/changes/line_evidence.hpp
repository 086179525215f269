#pragma once

#include <span>
#include <vector>

#include "fabtrace/changes.hpp"
#include "host/methods/changes/noise.hpp"

// The segmentation allows little for noise that is correlated or skewed. These tests allow much.
namespace fabtrace::changes {

struct EvidenceRule {
  double searches = 1;  ///< Features times places.
  double alpha = 0;
  double least_variance = 0;
  SharedNoise shared;
};

struct Junction {
  double jump = 0;
  ChangeKind kind = ChangeKind::weak;
  double p_value = 1;
};

struct LineEvidence {
  std::vector<Junction> junctions;  ///< Between each line and the next.
  std::vector<double> slope_p;      ///< Of each line; 1 if it is level.
};

/// `raw` are the values before their spikes were taken out.
LineEvidence weigh_lines(const LineFit& fit, std::span<const double> raw, const EvidenceRule& rule);

/// Halfway between the point before `first` and that one.
inline double time_before(const LineFit& fit, std::size_t first) {
  return (fit.times[first - 1] + fit.times[first]) / 2;
}

}  // namespace fabtrace::changes

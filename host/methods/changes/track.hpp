#pragma once

#include "host/methods/changes/line_evidence.hpp"
#include "host/methods/changes/series.hpp"

namespace fabtrace::changes {

/// One feature on its way through the sloped segmentation. Values are in units of its jitter.
struct Track {
  FeatureChanges* result = nullptr;
  Standardised series;
  double trend = 0;
  double rounding = 0;  ///< The deviation that rounding alone gives.
  bool lots_are_known = false;
  EvidenceRule rule;
  LineFit spread;  ///< Of how far each value is from the one before.
  LineFit level;
};

/// Fills in the track's result from its lines, beside the changes of spread that it has already.
void describe_track(const Track& track);

}  // namespace fabtrace::changes

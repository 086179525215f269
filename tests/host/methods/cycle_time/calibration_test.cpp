#include "host/methods/cycle_time/forecast/calibration.hpp"

#include <gtest/gtest.h>

#include <algorithm>

#include "host/core/stats/random.hpp"

namespace fabtrace::cycle_time {
namespace {

TEST(SurvivalQuantiles, AnUnfinishedLotHandsItsWeightToSlowerOnes) {
  // The share that is left falls to 4/5 at 1, 8/15 at 3, 4/15 at 4 and 0 at 5.
  const Interval found = survival_quantiles({{1}, {2, 1, true}, {3}, {4}, {5}});
  EXPECT_EQ(found.p10, 1);
  EXPECT_EQ(found.p50, 4);
  EXPECT_EQ(found.p90, 5);
}

TEST(Calibration, FindsTheWeightAndSpreadThoughTheSlowLotsAreUnfinished) {
  stats::Random random(1);
  std::vector<Case> cases(3000);
  std::vector<Observation> observations;
  for (Case& past : cases) {
    past.clues[kConstant] = 1;
    past.clues[kByWip] = 0.4 * random.normal();
    past.centre = 0.9 * past.clues[kByWip];
    const double value = past.centre + 0.2 * random.normal();
    const double seen_until = random.uniform(-0.5, 1);
    observations.push_back({&past, std::min(value, seen_until), value > seen_until});
  }
  const Calibration found = calibrate(observations, 0, 1000);
  EXPECT_NEAR(found.weights[kByWip], 0.9, 0.04);
  EXPECT_NEAR(found.weights[kConstant] + found.offsets.p50, 0, 0.02);
  EXPECT_NEAR(found.offsets.p90 - found.offsets.p10, 2.563 * 0.2, 0.04);
}

}  // namespace
}  // namespace fabtrace::cycle_time

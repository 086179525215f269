#include <gtest/gtest.h>

#include "host/core/stats/distributions.hpp"
#include "host/core/stats/order.hpp"

namespace fabtrace::stats {
namespace {

TEST(BinomialLimit, GivesTheThreeGteLimitsOfTheThesis) {
  EXPECT_EQ(binomial_limit(115, 15, 1e-3, 1e-3), 8);
  EXPECT_EQ(binomial_limit(190, 13, 1e-3, 1e-3), 9);
  EXPECT_EQ(binomial_limit(597, 27, 1e-4, 1e-3), 8);
}

TEST(BinomialLimit, IsOutOfReachWhenEveryInstantMayBeHitByChance) {
  EXPECT_EQ(binomial_limit(1, 10, 1e-3, 1e-3), 2);
}

TEST(PredictionBound, FallsToTheNormalQuantile) {
  EXPECT_NEAR(prediction_bound(0.05, 10), 2.262157 * 1.048809, 1e-5);
  EXPECT_NEAR(prediction_bound(0.05, 10'000'000), 1.959964, 1e-5);
}

TEST(OrderStatistics, MatchValuesWorkedByHand) {
  EXPECT_EQ(median({4, 1, 3, 2}), 2.5);
  EXPECT_EQ(quantile({4, 1, 3, 2}, 0.99, Rank::lower), 3);
  EXPECT_EQ(quantile({4, 1, 3, 2}, 0.4, Rank::higher), 3);
  EXPECT_EQ(quantile({4, 1, 3, 2}, 0.4, Rank::nearest), 2);
  EXPECT_EQ(least_gap({1, 7, 1, 1.5, 7}), 0.5);
  EXPECT_EQ(least_gap({2, 2}), 0);
  EXPECT_EQ(area_under_roc({1, 2}, {2, 3}), 0.875);
}

}  // namespace
}  // namespace fabtrace::stats

#include <gmock/gmock.h>

#include "fabtrace/changes.hpp"
#include "host/methods/changes/groups.hpp"

namespace fabtrace {
namespace {

FeatureChanges moved(std::vector<FeatureChange> changes, double deviation = 1) {
  return {.changes = std::move(changes), .deviation = deviation};
}

/// Table I of the epitaxy paper.
std::vector<FeatureChanges> published_changes() {
  return {moved({{25, 0.110}, {71, 0.089}, {84, -0.195}, {98, 0.099}, {228, 0.063}}),
          moved({{10, 0.104}, {30, -0.070}, {48, -0.070}, {89, 0.057}, {93, 0.050}, {256, -0.044}}),
          moved({{28, 0.447}, {50, 0.535}, {84, -1.004}, {99, 0.288}, {243, 0.331}}),
          moved({{84, 1.065}, {133, 0.551}}),
          moved({{84, 0.228}, {133, 0.265}}),
          moved({{28, 0.367}, {55, 0.369}, {84, -0.566}, {102, 0.341}})};
}

ChangeOptions published_options() {
  return {.raw_shifts = true, .merge_within = 0, .rule = SignificanceRule::scree};
}

std::vector<std::size_t> significant_places(const std::vector<FusedChange>& fused) {
  std::vector<std::size_t> places;
  for (const FusedChange& change : fused) {
    if (change.significant) places.push_back(change.after);
  }
  return places;
}

TEST(Fusion, GivesThePapersTablesTwoAndFive) {
  // 30 and 48 tie, and the paper lists them the other way round.
  const std::vector<std::pair<std::size_t, double>> weights{
      {84, 3.059},  {133, 0.816}, {28, 0.814},  {50, 0.535}, {55, 0.369}, {102, 0.341},
      {243, 0.331}, {99, 0.288},  {25, 0.110},  {10, 0.105}, {98, 0.099}, {71, 0.089},
      {30, 0.071},  {48, 0.071},  {228, 0.063}, {89, 0.057}, {93, 0.050}, {256, 0.044}};
  constexpr double kRounding = 0.0011;
  const auto fused = fuse_changes(published_changes(), published_options());
  ASSERT_EQ(fused.size(), weights.size());
  for (std::size_t rank = 0; rank < fused.size(); ++rank) {
    EXPECT_EQ(fused[rank].after, weights[rank].first);
    EXPECT_NEAR(fused[rank].weight, weights[rank].second, kRounding);
  }
  EXPECT_NEAR(fused[0].total_shift, -0.472, kRounding);
  EXPECT_NEAR(fused[1].total_shift, 0.816, kRounding);
  EXPECT_NEAR(fused[2].total_shift, 0.813, kRounding);
}

TEST(Fusion, ChoosesByElbowThresholdOrCount) {
  ChangeOptions options = published_options();
  EXPECT_THAT(significant_places(fuse_changes(published_changes(), options)),
              ::testing::ElementsAre(84));
  options.threshold = 0.6;
  EXPECT_THAT(significant_places(fuse_changes(published_changes(), options)),
              ::testing::ElementsAre(84, 133, 28));
  options.threshold.reset();
  options.top = 2;
  EXPECT_THAT(significant_places(fuse_changes(published_changes(), options)),
              ::testing::ElementsAre(84, 133));
}

TEST(Fusion, MergesNeighboursInDeviationsWithoutChaining) {
  const std::vector features{moved({{50, 40}}, 10), moved({{52, -1}}, 0.5), moved({{54, 1}})};
  const auto fused = fuse_changes(features);
  ASSERT_EQ(fused.size(), 2U);
  EXPECT_EQ(fused[0].after, 50U);
  EXPECT_DOUBLE_EQ(fused[0].weight, 6);
  EXPECT_DOUBLE_EQ(fused[0].total_shift, 2);
  EXPECT_EQ(fused[1].after, 54U);
}

TEST(Fusion, MarksTheChangesNearAMaintenance) {
  GroupChanges group;
  group.fused = {{.after = 40}, {.after = 80}};
  changes::mark_maintenance(group, std::vector<std::size_t>{42, 83}, {});
  EXPECT_TRUE(group.fused[0].at_maintenance);
  EXPECT_FALSE(group.fused[1].at_maintenance);
}

}  // namespace
}  // namespace fabtrace

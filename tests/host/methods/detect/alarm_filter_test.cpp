#include <gtest/gtest.h>

#include "host/methods/detect/run_tests/tested_model.hpp"

namespace fabtrace::detect {
namespace {

constexpr AlarmFilter kThreeOfFive{5, 3};

TEST(AlarmFilter, ACellRecursFromTheThirdRunToHitIt) {
  std::deque<CellBits> recent;
  EXPECT_EQ(kThreeOfFive.recurring(recent, {1, 1, 0}), CellBits({0, 0, 0}));
  EXPECT_EQ(kThreeOfFive.recurring(recent, {1, 0, 1}), CellBits({0, 0, 0}));
  EXPECT_EQ(kThreeOfFive.recurring(recent, {3, 1, 1}), CellBits({1, 0, 0}));
  EXPECT_EQ(kThreeOfFive.recurring(recent, {0, 1, 0}), CellBits({0, 1, 0}));
}

TEST(AlarmFilter, OtherComponentsAtTheSameInstantDoNotCount) {
  std::deque<CellBits> recent;
  for (const std::uint32_t component : {1U, 2U, 4U, 1U << 31, 8U}) {
    EXPECT_EQ(kThreeOfFive.recurring(recent, {component}), CellBits{0});
  }
}

TEST(AlarmFilter, ItsWindowIsFiveRunsWithThisOne) {
  for (const int between : {2, 3}) {
    std::deque<CellBits> recent{{1}, {1}};
    for (int run = 0; run < between; ++run) kThreeOfFive.recurring(recent, {2});
    EXPECT_EQ(kThreeOfFive.recurring(recent, {1}), CellBits{between == 2 ? 1U : 0U});
  }
}

}  // namespace
}  // namespace fabtrace::detect

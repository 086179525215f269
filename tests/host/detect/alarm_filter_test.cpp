#include "host/detect/gte/alarm_filter.hpp"

#include <gtest/gtest.h>

namespace fabtrace::detect::gte {
namespace {

constexpr std::size_t kInstants = 4;
constexpr Limits kTwoInstants{2, 2, 1, true};

bool confirms(AlarmFilter& filter, std::vector<std::uint32_t> hits,
              std::vector<double> levels = {0, 0}) {
  return filter.confirms({0, 0, std::move(hits), std::move(levels)}, kTwoInstants, kInstants);
}

TEST(AlarmFilter, TheThirdRunToHitTheSameCellsIsAnAlarm) {
  AlarmFilter filter{5, 3};
  EXPECT_FALSE(confirms(filter, {1, 1, 0, 0}));
  EXPECT_FALSE(confirms(filter, {1, 1, 0, 0}));
  EXPECT_TRUE(confirms(filter, {1, 1, 0, 0}));
  EXPECT_FALSE(confirms(filter, {0, 0, 1, 1}));
}

TEST(AlarmFilter, OtherComponentsAtTheSameInstantsDoNotCount) {
  AlarmFilter filter{5, 3};
  for (const std::uint32_t component : {1U, 2U, 4U, 1U << 31, 8U}) {
    EXPECT_FALSE(confirms(filter, {component, component, component, 0}));
  }
}

TEST(AlarmFilter, TooFewRecurringInstantsAreNoAlarm) {
  AlarmFilter filter{5, 3};
  confirms(filter, {1, 1, 0, 0});
  confirms(filter, {1, 0, 1, 0});
  EXPECT_FALSE(confirms(filter, {1, 0, 0, 1}));
}

TEST(AlarmFilter, ItsWindowIsFiveRunsWithThisOne) {
  for (const int between : {2, 3}) {
    AlarmFilter filter{5, 3};
    confirms(filter, {0, 0, 0, 0}, {2, 0});
    confirms(filter, {0, 0, 0, 0}, {2, 0});
    for (int run = 0; run < between; ++run) confirms(filter, {0, 0, 0, 0}, {0, -2});
    EXPECT_EQ(confirms(filter, {0, 0, 0, 0}, {2, 0}), between == 2);
  }
}

}  // namespace
}  // namespace fabtrace::detect::gte

#include <gmock/gmock.h>

#include "fabtrace/match.hpp"

namespace fabtrace {
namespace {

using ::testing::ElementsAre;
using ::testing::IsEmpty;

/// From the upper triangle in hundredths, row by row.
Matrix r2_matrix(std::size_t chambers, const std::vector<int>& upper) {
  Matrix r2(chambers, chambers, 1);
  auto value = upper.begin();
  for (std::size_t row = 0; row < chambers; ++row) {
    for (std::size_t other = row + 1; other < chambers; ++other) {
      r2(row, other) = r2(other, row) = *value++ / 100.0;
    }
  }
  EXPECT_EQ(value, upper.end());
  return r2;
}

std::vector<int> atypical_numbers(const std::vector<ChamberFit>& fits) {
  std::vector<int> numbers;
  for (int chamber = 0; chamber < std::ssize(fits); ++chamber) {
    if (fits[chamber].atypical) numbers.push_back(chamber + 1);
  }
  return numbers;
}

TEST(JudgeChambers, ThesisTable41HasOneAtypicalChamberOfThirteen) {
  const Matrix r2 = r2_matrix(13, {58,  58,  58,  56,  56,  57,  59,  59,  59,  59,  58,  58,  //
                                   100, 100, 98,  98,  99,  100, 100, 100, 100, 100, 100,      //
                                   100, 98,  98,  99,  100, 100, 100, 100, 100, 100,           //
                                   98,  98,  99,  100, 100, 100, 100, 100, 100,                //
                                   97,  99,  99,  99,  99,  98,  98,  99,                      //
                                   99,  98,  98,  98,  98,  98,  98,                           //
                                   100, 99,  99,  99,  99,  99,                                //
                                   100, 100, 100, 100, 100,                                    //
                                   100, 100, 99,  100,                                         //
                                   100, 100, 100,                                              //
                                   100, 100,                                                   //
                                   99});
  for (const bool published : {false, true}) {
    const auto fits = judge_chambers(r2, {.published = published});
    EXPECT_THAT(atypical_numbers(fits), ElementsAre(1));
    EXPECT_DOUBLE_EQ(fits[0].median_r2, 0.58);
    for (const ChamberFit& fit : fits) EXPECT_EQ(fit.limit, 0.8);
  }
}

TEST(JudgeChambers, ThesisTable44KeepsItsFindingBesideNegativeLimits) {
  const auto fits = judge_chambers(r2_matrix(4, {18, 93, 99, 14, 17, 98}));
  EXPECT_THAT(atypical_numbers(fits), ElementsAre(2));
  EXPECT_DOUBLE_EQ(fits[1].median_r2, 0.17);
  EXPECT_EQ(fits[1].limit, 0.8);
  EXPECT_NEAR(*fits[0].limit, 1 - 3 * (0.98 - 0.17), 1e-12);
  EXPECT_LT(*fits[0].peers_r2, 0.5);
}

TEST(JudgeChambers, NoiseCondemnsEveryChamberOnlyUnderThePublishedRule) {
  const Matrix r2 = r2_matrix(3, {2, 5, 1});
  EXPECT_THAT(atypical_numbers(judge_chambers(r2)), IsEmpty());
  EXPECT_THAT(atypical_numbers(judge_chambers(r2, {.published = true})), ElementsAre(1, 2, 3));
}

TEST(JudgeChambers, TwoChambersGetR2AndNoVerdict) {
  const auto fits = judge_chambers(r2_matrix(2, {10}));
  EXPECT_THAT(atypical_numbers(fits), IsEmpty());
  EXPECT_EQ(fits[1].median_r2, 0.1);
  EXPECT_FALSE(fits[1].limit);
}

TEST(JudgeChambers, RefusesAMatrixThatIsNotSquare) {
  EXPECT_THROW(judge_chambers(Matrix(3, 2)), InputError);
}

TEST(BreakdownPoint, EqualsTheThesis) {
  EXPECT_EQ(breakdown_point(13), 5U);
  EXPECT_EQ(breakdown_point(4), 2U);
}

}  // namespace
}  // namespace fabtrace

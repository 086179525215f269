#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>
#include <vector>

#include "fabtrace/matrix.hpp"
#include "host/methods/detect/ocsvm/solver.hpp"

namespace fabtrace::detect {
namespace {

constexpr double kGamma = 0.5;

Matrix points_in_a_plane(std::vector<double> coordinates) {
  Matrix points(coordinates.size() / 2, 2);
  points.values = std::move(coordinates);
  return points;
}

OneClassSolution solve_in_memory(const Matrix& points, double nu, std::size_t memory = 0,
                                 std::span<const Fold> folds = {}) {
  const Engine engine({.backend = BackendKind::cpu, .memory = memory});
  std::vector<double> norms;
  for (std::size_t i = 0; i < points.rows; ++i) {
    norms.push_back(std::pow(std::hypot(points(i, 0), points(i, 1)), 2));
  }
  const auto values = engine.backend().upload(points.values);
  const auto squares = engine.backend().upload(norms);
  return solve_one_class({values, squares, 2}, {kGamma}, nu, engine, folds);
}

std::vector<double> rbf_scores(const OneClassSolution& solution, const Matrix& training,
                               const Matrix& points) {
  std::vector<double> scores(points.rows, solution.rho);
  for (std::size_t p = 0; p < points.rows; ++p) {
    for (std::size_t i = 0; i < training.rows; ++i) {
      if (solution.alphas[i] == 0) continue;
      const double d = std::hypot(points(p, 0) - training(i, 0), points(p, 1) - training(i, 1));
      scores[p] -= solution.alphas[i] * std::exp(-kGamma * d * d);
    }
  }
  return scores;
}

// The expected values are scikit-learn's -decision_function / (nu * n), with tol=1e-12.
TEST(OneClassSolver, AgreesWithScikitLearnOnThreePoints) {
  const Matrix training = points_in_a_plane({0, 0, 1, 0, 0, 2});
  const Matrix points = points_in_a_plane({0, 0, 1, 0, 0, 2, 0.4, 0.5, 3, 3});
  EXPECT_THAT(
      rbf_scores(solve_in_memory(training, 0.02), training, points),
      ::testing::Pointwise(::testing::DoubleNear(1e-6), {0., 0., 0., -0.0661713, 0.4949220}));
  EXPECT_THAT(rbf_scores(solve_in_memory(training, 0.9), training, points),
              ::testing::Pointwise(::testing::DoubleNear(1e-6),
                                   {0., 0., 0.1085397, -0.0515519, 0.5429804}));
}

TEST(OneClassSolver, PutsIdenticalPointsOnTheBoundary) {
  const Matrix points = points_in_a_plane(std::vector<double>(20, 1.5));
  EXPECT_THAT(rbf_scores(solve_in_memory(points, 0.35), points, points),
              ::testing::Each(::testing::DoubleNear(0, 1e-12)));
}

TEST(OneClassSolver, FoldsThatShareKernelRowsEqualSeparateSolutions) {
  std::mt19937_64 random(5);
  Matrix points(200, 2);
  for (double& value : points.values) value = std::normal_distribution<double>()(random);
  const auto folds = make_folds(points.rows);

  const auto sums = solve_in_memory(points, 0.2, 200'000, folds).held_out_sums;

  for (const Fold& fold : folds) {
    std::vector<double> kept;
    for (const auto i : fold.training) kept.insert(kept.end(), {points(i, 0), points(i, 1)});
    const Matrix training = points_in_a_plane(kept);
    const OneClassSolution alone = solve_in_memory(training, 0.2);
    const auto scores = rbf_scores(alone, training, points);
    for (const auto i : fold.held_out) EXPECT_NEAR(sums[i], alone.rho - scores[i], 1e-4) << i;
  }
}

TEST(OneClassSolver, ReachesTheOptimumWhenFewKernelRowsFitInMemory) {
  constexpr std::size_t kPoints = 600;
  constexpr double kNu = 0.3;
  std::mt19937_64 random(5);
  Matrix points(kPoints, 2);
  for (double& value : points.values) value = std::normal_distribution<double>()(random);

  // The whole kernel matrix takes 2.9 MB.
  const OneClassSolution solution = solve_in_memory(points, kNu, 400'000);

  EXPECT_NEAR(std::reduce(solution.alphas.begin(), solution.alphas.end()), 1, 1e-9);
  const double bound = 1 / (kNu * kPoints);
  const auto scores = rbf_scores(solution, points, points);
  for (std::size_t i = 0; i < kPoints; ++i) {
    const double alpha = solution.alphas[i];
    EXPECT_TRUE(alpha >= 0 && alpha <= bound) << i;
    EXPECT_TRUE(scores[i] < 1e-5 || alpha == bound) << "outside without full weight: " << i;
    EXPECT_TRUE(scores[i] > -1e-5 || alpha == 0) << "inside with weight: " << i;
  }
}

}  // namespace
}  // namespace fabtrace::detect

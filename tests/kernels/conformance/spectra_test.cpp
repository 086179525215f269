#include "kernels/ops/spectra.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <random>

#include "tests/kernels/conformance/backends.hpp"

namespace fabtrace::testing {
namespace {

using kernels::Buffer;
using kernels::Index;
using ::testing::DoubleNear;
using ::testing::Pointwise;

class Spectra : public Conformance {
 protected:
  using Values = std::vector<double>;

  kernels::SpectraOps& ops() { return backend().spectra(); }

  /// Filled with NaN, which shows an operation that reads its output or leaves part of it out.
  Buffer<double> poisoned(Index count) { return backend().upload(Values(count, std::nan(""))); }

  Values seeded(Index count, double level = 0) {
    std::uniform_real_distribution<double> draw(level - 1, level + 1);
    Values values(count);
    for (double& value : values) value = draw(random_);
    return values;
  }

  /// Streams `rows` in batches, shifted by the first row.
  Buffer<double> gram_of(const Values& rows, Index width, Index batch) {
    const auto shift = backend().upload(Values(rows.begin(), rows.begin() + width));
    const auto sums = poisoned(width);
    auto gram = poisoned(width * width);
    const kernels::GramTotals totals{shift, sums, gram};
    const auto all = backend().upload(rows);
    const Index count = all.size / width;
    for (Index first = 0; first < count; first += batch) {
      ops().add_to_gram(all.slice(first * width, std::min(batch, count - first) * width),
                        first == 0, totals);
    }
    ops().finish_gram(totals, count);
    return gram;
  }

  static Values plain_gram(Values rows, Index width) {
    const Index count = std::ssize(rows) / width;
    for (Index j = 0; j < width; ++j) {
      double sum = 0;
      for (Index r = 0; r < count; ++r) sum += rows[r * width + j];
      for (Index r = 0; r < count; ++r) rows[r * width + j] -= sum / static_cast<double>(count);
    }
    Values gram(width * width);
    for (Index cell = 0; cell < width * width; ++cell) {
      for (Index r = 0; r < count; ++r) {
        gram[cell] += rows[r * width + cell / width] * rows[r * width + cell % width];
      }
    }
    return gram;
  }

  static Values plain_norms(const Values& rows, Index width) {
    Values norms(rows.size() / width);
    for (Index i = 0; i < std::ssize(rows); ++i) norms[i / width] += rows[i] * rows[i];
    return norms;
  }

  Values tile_of(const Values& a, const std::vector<Index>& chosen, const Values& b, Index width,
                 const kernels::DistanceKernel& kernel) {
    const auto left = backend().upload(a);
    const auto left_norms = backend().upload(plain_norms(a, width));
    const auto right = backend().upload(b);
    const auto right_norms = backend().upload(plain_norms(b, width));
    const auto out = poisoned(std::ssize(chosen) * right_norms.size);
    ops().kernel_tile({left, left_norms, width}, chosen, {right, right_norms, width}, kernel, out);
    return backend().download(out);
  }

  void expect_near(kernels::View<double> actual, const Values& expected, double tolerance) {
    EXPECT_THAT(backend().download(actual), Pointwise(DoubleNear(tolerance), expected));
  }

 private:
  std::mt19937_64 random_{5};
};

TEST_F(Spectra, GramOfThreeRows) {
  expect_near(gram_of({1, 10, 2, 30, 3, 20}, 2, 2), {2, 10, 10, 200}, 1e-12);
}

TEST_F(Spectra, GramSurvivesLargeIntensitiesAndKeepsConstantsAtZero) {
  const Values gram =
      backend().download(gram_of({1e12 + 1, 0.1, 1e12 + 2, 0.1, 1e12 + 3, 0.1}, 2, 1));
  EXPECT_EQ(gram, (Values{2, 0, 0, 0}));
}

TEST_F(Spectra, GramEqualsAPlainLoopAndIsSymmetric) {
  for (const auto& [width, count, batch] :
       {std::array<Index, 3>{1, 9, 4}, {37, 70, 33}, {261, 5, 3}}) {
    const Values rows = seeded(count * width, 1000);
    const auto gram = gram_of(rows, width, batch);
    expect_near(gram, plain_gram(rows, width), 1e-10);
    const Values values = backend().download(gram);
    for (Index i = 0; i < width * width; ++i) {
      ASSERT_EQ(values[i], values[i % width * width + i / width]);
    }
  }
}

TEST_F(Spectra, ScalesAGramMatrix) {
  const auto gram = backend().upload(Values{4, 6, 6, 25});
  ops().scale_gram(gram, backend().upload(Values{0.5, 0.2}));
  expect_near(gram, {1, 0.6, 0.6, 1}, 1e-15);
}

TEST_F(Spectra, ErrorsGainsAndDeflationOfASmallMatrix) {
  const auto gram = backend().upload(Values{4, 2, 0, 2, 2, 1, 0, 1, 8});
  const auto errors = poisoned(3);
  const auto gains = poisoned(3);
  ops().errors_and_gains(gram, errors, gains);
  expect_near(errors, {4, 2, 8}, 0);
  expect_near(gains, {5, 4.5, 8.125}, 1e-15);

  ops().deflate(gram, 3, 1);
  expect_near(gram, {2, 0, -1, 0, 0, 0, -1, 0, 7.5}, 1e-15);
  ops().errors_and_gains(gram, errors, gains);
  expect_near(gains, {2.5, 0, 57.25 / 7.5}, 1e-14);
}

TEST_F(Spectra, DeflationEqualsTheGramOfTheResiduals) {
  constexpr Index kWidth = 67;
  constexpr Index kPivot = 40;
  Values rows = seeded(12 * kWidth);
  const Values before = plain_gram(rows, kWidth);
  for (Index r = 0; r < 12; ++r) {
    const double pivot = rows[r * kWidth + kPivot] / before[kPivot * kWidth + kPivot];
    for (Index j = 0; j < kWidth; ++j) rows[r * kWidth + j] -= pivot * before[kPivot * kWidth + j];
  }
  const Values after = plain_gram(rows, kWidth);

  const auto gram = backend().upload(before);
  ops().deflate(gram, kWidth, kPivot);
  expect_near(gram, after, 1e-12);
  expect_near(gram.slice(kPivot * kWidth, kWidth), Values(kWidth), 0);

  Values expected = plain_norms(after, kWidth);
  for (Index i = 0; i < kWidth; ++i) {
    expected[i] = i == kPivot ? 0 : expected[i] / after[i * kWidth + i];
  }
  const auto gains = poisoned(kWidth);
  ops().errors_and_gains(gram, poisoned(kWidth), gains);
  expect_near(gains, expected, 1e-10);
}

TEST_F(Spectra, StandardisesTheChosenRows) {
  constexpr Index kWidth = 301;
  const Values rows = seeded(5 * kWidth, 50);
  const Values centre = seeded(kWidth, 50);
  const Values factors = seeded(kWidth, 2);
  const std::vector<Index> chosen{4, 0, 2};
  Values expected;
  for (const Index r : chosen) {
    for (Index j = 0; j < kWidth; ++j) {
      expected.push_back((rows[r * kWidth + j] - centre[j]) * factors[j]);
    }
  }
  const auto out = poisoned(3 * kWidth);
  const auto norms = poisoned(3);
  ops().standardise(backend().upload(rows), chosen, backend().upload(centre),
                    backend().upload(factors), out, norms);
  expect_near(out, expected, 1e-14);
  expect_near(norms, plain_norms(expected, kWidth), 1e-10);
}

TEST_F(Spectra, KernelOfKnownDistances) {
  const Values a{9, 9, 0, 0};
  const Values b{3, 4, 0, 0, 1, 0};
  EXPECT_THAT(tile_of(a, {1}, b, 2, {0.5, false}),
              Pointwise(DoubleNear(1e-15), Values{-12.5, 0, -0.5}));
  EXPECT_THAT(tile_of(a, {1}, b, 2, {0.5, true}),
              Pointwise(DoubleNear(1e-15), Values{std::exp(-12.5), 1, std::exp(-0.5)}));
}

TEST_F(Spectra, KernelTileEqualsAPlainLoop) {
  constexpr Index kWidth = 7;
  constexpr Index kColumns = 390;
  const Values a = seeded(6 * kWidth);
  const Values b = seeded(kColumns * kWidth);
  for (const auto& chosen : {std::vector<Index>{2, 3, 4}, {5, 0, 3, 3}}) {
    Values expected;
    for (const Index r : chosen) {
      for (Index c = 0; c < kColumns; ++c) {
        double distance = 0;
        for (Index j = 0; j < kWidth; ++j) {
          distance += std::pow(a[r * kWidth + j] - b[c * kWidth + j], 2);
        }
        expected.push_back(std::exp(-0.3 * distance));
      }
    }
    EXPECT_THAT(tile_of(a, chosen, b, kWidth, {0.3, true}), Pointwise(DoubleNear(1e-13), expected));
  }
}

}  // namespace
}  // namespace fabtrace::testing

#include <cmath>
#include <random>

#include "tests/kernels/conformance/backends.hpp"
#include "tests/support/plain_warp.hpp"

namespace fabtrace::testing {
namespace {

class WarpProperty : public Conformance {};

TEST_F(WarpProperty, ADistanceIsTheCostAlongThePath) {
  for (unsigned seed = 0; seed < 20; ++seed) {
    std::mt19937 generator(seed);
    const auto up_to = [&generator](unsigned most) { return 1 + int(generator() % most); };
    const int width = up_to(4);
    const int window = seed % 2 == 0 ? kernels::kNoWindow : up_to(5);
    const auto pair = random_series({up_to(40), up_to(40)}, width, seed);
    const auto spans = backend_spans(backend(), {pair[0]}, {pair[1]}, width, {window});
    double cost = 0;
    for (std::size_t instant = 0; instant < spans.size(); ++instant) {
      for (int sample = spans[instant].first; sample <= spans[instant].last; ++sample) {
        cost += plain_cost(pair[0], instant, pair[1], sample, 0);
      }
    }
    const double distance = backend_distances(backend(), {pair[0]}, {pair[1]}, width, {window})[0];
    EXPECT_NEAR(distance, std::sqrt(cost), 1e-12 * distance) << "seed " << seed;
  }
}

}  // namespace
}  // namespace fabtrace::testing

#pragma once

#include <boost/random/normal_distribution.hpp>
#include <boost/random/uniform_real_distribution.hpp>
#include <cstdint>
#include <random>

namespace fabtrace::synth {

/// One of a seed's independent streams. Boost's distributions, unlike the standard library's, draw
/// the same everywhere.
class Draws {
 public:
  Draws(std::uint64_t seed, std::uint64_t stream) {
    std::seed_seq words{seed, seed >> 32, stream};
    engine_.seed(words);
  }
  double normal() { return boost::random::normal_distribution<double>()(engine_); }
  double uniform(double least, double most) {
    return boost::random::uniform_real_distribution<double>(least, most)(engine_);
  }
  bool chance(double probability) { return uniform(0, 1) < probability; }

 private:
  std::mt19937_64 engine_;
};

}  // namespace fabtrace::synth

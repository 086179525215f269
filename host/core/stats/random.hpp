#pragma once

#include <boost/random/normal_distribution.hpp>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <random>
#include <string_view>
#include <utility>
#include <vector>

// The standard library's distributions and hashes differ between vendors, and these end up in
// model files and generated data, where a seed must give in every release what it gave in the
// first.
namespace fabtrace::stats {

/// SplitMix64's finaliser.
constexpr std::uint64_t scramble(std::uint64_t bits) {
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return bits ^ (bits >> 31);
}

/// One 64-bit key from several integers.
template <class... Parts>
constexpr std::uint64_t key_of(Parts... parts) {
  std::uint64_t key = 0;
  ((key = scramble(key + 0x9e3779b97f4a7c15 + static_cast<std::uint64_t>(parts))), ...);
  return key;
}

constexpr std::uint64_t key_of_text(std::string_view text) {
  std::uint64_t key = 0;
  for (const char letter : text) key = key_of(key, static_cast<unsigned char>(letter));
  return key;
}

/// Eight bytes of state, so there can be one for each lot or tree.
class SplitMix {
 public:
  explicit SplitMix(std::uint64_t seed) : state_(scramble(seed)) {}
  std::uint64_t operator()() { return scramble(state_ += 0x9e3779b97f4a7c15); }

 private:
  std::uint64_t state_;
};

/// The one generator. `Bits` is where its bits come from.
template <class Bits>
class Generator {
 public:
  explicit Generator(std::uint64_t seed) : bits_(seed) {}
  /// One of a seed's independent streams.
  Generator(std::uint64_t seed, std::uint64_t stream) {
    std::seed_seq words{seed, seed >> 32, stream};
    bits_.seed(words);
  }

  std::uint64_t bits() { return bits_(); }
  /// From 0 to 1.
  double uniform() {
    constexpr int kDropped = std::is_same_v<Bits, SplitMix> ? 11 : 0;
    return static_cast<double>(bits() >> kDropped << kDropped) * 0x1p-64;
  }
  bool chance(double probability) { return uniform() < probability; }
  double uniform(double low, double high) { return low + (high - low) * uniform(); }
  std::size_t below(std::size_t count) { return ((bits() >> 32) * count) >> 32; }
  double exponential(double mean) { return -mean * std::log1p(-uniform()); }
  double normal() {
    if constexpr (std::is_same_v<Bits, SplitMix>) {
      const double radius = std::sqrt(exponential(2));
      return radius * std::cos(2 * std::numbers::pi * uniform());
    } else {
      return boost::random::normal_distribution<double>()(bits_);
    }
  }
  double lognormal(double mean, double sigma) {
    return mean * std::exp(sigma * (normal() - sigma / 2));
  }

  template <class T>
  void shuffle(std::vector<T>& values) {
    for (std::size_t i = values.size(); i > 1; --i) std::swap(values[i - 1], values[below(i)]);
  }

 private:
  Bits bits_;
};

using Random = Generator<SplitMix>;
/// For the millions of samples of generated traces: slow to seed, and quick to draw normals from.
using LongRandom = Generator<std::mt19937_64>;

}  // namespace fabtrace::stats

#pragma once

#include <cstddef>

// Far above real use, so that a wrong or damaged file is refused quickly. See docs/input.md.
namespace fabtrace::io {

constexpr std::size_t kMostLineBytes = std::size_t{16} << 20;
constexpr std::size_t kMostColumns = 100'000;
constexpr std::size_t kMostRunRows = 20'000'000;
constexpr std::size_t kMostSteps = 100'000;
/// Readings beyond this count as missing: they are sentinels, and their squares could overflow.
constexpr double kLargestReading = 1e100;

}  // namespace fabtrace::io

#pragma once

#include <cstdint>

#include "kernels/cuda/resources.hpp"

namespace fabtrace::kernels::cuda {

/// Many short lists are sorted as one array: by list, then by value, then by index.
struct alignas(16) SortEntry {
  /// Leaves 26 bits for the list, enough for a batch of a gibibyte.
  static constexpr int kIndexBits = 38;

  double value;
  std::uint64_t tag;

  /// `index` may be -1.
  static constexpr SortEntry of(Index list, double value, Index index = 0) {
    return {value,
            static_cast<std::uint64_t>(list) << kIndexBits | static_cast<std::uint64_t>(index + 1)};
  }
  [[nodiscard]] constexpr std::uint64_t list() const { return tag >> kIndexBits; }
  [[nodiscard]] constexpr Index index() const {
    return static_cast<Index>(tag % (std::uint64_t{1} << kIndexBits)) - 1;
  }
};

/// Of working memory for each entry, itself included.
constexpr Index kSortBytes = 2 * sizeof(SortEntry) + 1;

void sort_entries(Resources& gpu, View<SortEntry> entries);

}  // namespace fabtrace::kernels::cuda

#pragma once

#include "host/methods/align/alignment.hpp"

namespace fabtrace::align {

/// The one of `runs` that is the reference, where the catalog is enough to tell.
std::optional<std::size_t> reference_in_catalog(const RunCatalog& catalog,
                                                std::span<const std::size_t> runs,
                                                const AlignOptions& options);

/// Fills in the reference of an alignment whose options, scale and steering sensors are set.
void choose_reference(Alignment& alignment, const RunSet& runs, const Engine& engine);

}  // namespace fabtrace::align

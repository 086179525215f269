#pragma once

#include "fabtrace/runs.hpp"

namespace fabtrace::io {

/// `catalog` with only the given runs, in the order given.
RunCatalog subset(const RunCatalog& catalog, std::span<const std::size_t> runs);

/// Some runs of a source, in any order. Their samples stay where they are.
RunSource subset_source(RunSource all, std::vector<std::size_t> chosen);

}  // namespace fabtrace::io

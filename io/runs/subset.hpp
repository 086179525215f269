#pragma once

#include "fabtrace/runs.hpp"

namespace fabtrace::io {

/// `catalog` with only the given runs, in the order given.
RunCatalog subset(const RunCatalog& catalog, std::span<const std::size_t> runs);

}  // namespace fabtrace::io

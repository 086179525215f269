#pragma once

#include "host/align/alignment.hpp"

namespace fabtrace::align {

/// Fills in the reference of an alignment whose options, scale and steering sensors are set.
void choose_reference(Alignment& alignment, const RunSet& runs, const Engine& engine);

}  // namespace fabtrace::align

#pragma once

#include "host/methods/cycle_time/model.hpp"

namespace fabtrace::cycle_time {

/// The first part of a model from a file that has an index or a value out of range, or null.
const char* find_damage(const Model& model);

}  // namespace fabtrace::cycle_time

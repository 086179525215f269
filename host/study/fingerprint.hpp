#pragma once

#include <string>

#include "fabtrace/study.hpp"

namespace fabtrace::studies {

/// A digest of all that a study's results depend on: the runs, the options and the seed.
std::string fingerprint(const RunSource& runs, const StudyOptions& options, const Engine& engine);

}  // namespace fabtrace::studies

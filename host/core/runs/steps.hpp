#pragma once

#include <span>
#include <string>
#include <vector>

#include "fabtrace/matrix.hpp"
#include "fabtrace/runs.hpp"

namespace fabtrace::runs {

/// The steps that a run must have to be compared with `runs`, in order of first appearance: those
/// in every run, and those in four of five that usually last long enough not to fall between two
/// samples.
std::vector<std::string> usual_steps(const RunSet& runs);

/// For each run, why it is incomplete for want of one of `steps`; empty if it has them all.
std::vector<std::string> missing_steps(const RunSet& runs, std::span<const std::string> steps);

/// runs x (steps x sensors): the mean of each sensor over each step, which every run must have.
Matrix step_means(const RunSet& runs, std::span<const std::string> steps);

}  // namespace fabtrace::runs

#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "fabtrace/align.hpp"
#include "fabtrace/maintenance.hpp"
#include "fabtrace/matrix.hpp"

namespace fabtrace {

struct MatchRule {
  double trim = 0.1;  ///< Share of runs dropped at each end, at each instant of a mean curve.
  double cap = 0.8;   ///< The highest that a limit can be.
  /// The thesis's rule alone: don't also ask that the peers share a shape and stand well apart.
  bool published = false;
};

struct MatchOptions {
  AlignOptions align;
  MatchRule rule;
  std::vector<Maintenance> maintenance;  ///< Only runs since a chamber's last one are compared.
};

/// One chamber among its peers, on one sensor.
struct ChamberFit {
  double median_r2 = 0;
  std::optional<double> limit;     ///< None with two chambers.
  std::optional<double> peers_r2;  ///< The median among the others; likewise.
  bool atypical = false;
  /// The chamber's curve is about gain * the peers' median curve + offset, which R2 ignores.
  double gain = 1;
  double offset = 0;
  std::string step;       ///< The one that holds most of what that line leaves unexplained...
  double step_share = 0;  ///< ...how much of it, from 0 to 1...
  double residual = 0;    ///< ...and its size there, signed and in the sensor's unit.
};

struct SensorMatch {
  std::string sensor;
  std::string unit;
  Matrix curves;  ///< chambers x instants.
  Matrix r2;      ///< chambers x chambers.
  std::vector<ChamberFit> chambers;
  bool negative_limit = false;  ///< For some chamber, which then can't be found atypical.
  bool shapeless = false;       ///< For some chamber, the others share no shape.
};

struct RecipeMatch {
  std::string recipe;
  std::vector<std::string> chambers;
  std::vector<std::size_t> runs;  ///< How many were averaged for each chamber.
  std::vector<double> time;       ///< Of each instant.
  std::vector<std::string> steps;
  std::vector<SensorMatch> sensors;  ///< Empty if the chambers could not be compared.
  /// @param chambers How many are compared.
  std::size_t breakdown_point = 0;
  std::vector<std::string> notes;
};

struct MatchReport {
  std::vector<RecipeMatch> recipes;
};

/// Compares the shape of each sensor's mean curve between the chambers of each recipe. Under MPI
/// only the first rank gets the report.
/// @param runs Some recipe must have run in two chambers or more.
MatchReport match_chambers(const RunSource& runs, const MatchOptions& options = {},
                           const Engine& engine = Engine());

/// The verdicts from one sensor's R2 matrix alone: median_r2, limit, peers_r2 and atypical.
/// @param r2 chambers x chambers, symmetric.
std::vector<ChamberFit> judge_chambers(const Matrix& r2, const MatchRule& rule = {});

/// From this many atypical chambers on, the verdicts can't be trusted.
std::size_t breakdown_point(std::size_t chambers);

}  // namespace fabtrace

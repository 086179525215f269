#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "fabtrace/align.hpp"
#include "fabtrace/engine.hpp"
#include "fabtrace/matrix.hpp"
#include "fabtrace/runs.hpp"

namespace fabtrace {

enum class Precision { f64, f32 };

struct DistanceOptions {
  Derivative derivative = Derivative::keogh;  ///< The slope that is compared.
  Scale scale = Scale::deviation;             ///< Over all samples, those of `against` included.
  std::optional<int> window;  ///< Band half-width in samples, widened by the length difference.
  Precision precision = Precision::f64;  ///< f32 is good to about four digits.
  /// Keeps only so many distances of each run, leaving out the one to itself.
  std::optional<int> nearest;
  /// Compares the runs with these, on the sensors that both have, and not with each other.
  std::optional<RunSource> against;
};

struct Distances {
  std::vector<std::string> runs;     ///< Of the rows.
  std::vector<std::string> against;  ///< Of the columns; empty if they are `runs` again.
  std::vector<std::string> sensors;
  std::vector<double> scale;  ///< What each sensor was divided by.
  /// runs x columns, or runs x nearest with each row ascending.
  Matrix values;
  /// With `nearest`, the column that each value belongs to. The lower one wins a tie.
  std::vector<std::int64_t> neighbours;
  std::vector<IncompleteRun> left_out;  ///< Runs that lack one of the sensors.
  std::size_t tiles = 0;
  std::size_t reused_tiles = 0;
};

/// Dynamic time warping distances between runs.
/// @param runs The rows of the result, and its columns unless `options.against` is set.
Distances distances(const RunSource& runs, const DistanceOptions& options = {},
                    const Engine& engine = Engine());

/// The same, written tile by tile to an .h5 or .csv file; the result lacks the full matrix. Until
/// the file is whole, finished tiles are kept in PATH.checkpoints, and `resume` reuses those of the
/// same runs and options.
/// @param path Its ending chooses the format.
Distances write_distances(const RunSource& runs, const std::filesystem::path& path,
                          const DistanceOptions& options = {}, bool resume = false,
                          const Engine& engine = Engine());

}  // namespace fabtrace

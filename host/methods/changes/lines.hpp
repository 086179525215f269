#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "fabtrace/engine.hpp"

// Weighted least-squares segments that may slope.
namespace fabtrace::changes {

/// The line through the points [first, end).
struct Line {
  std::size_t first = 0;
  std::size_t end = 0;
  double weight = 0;
  double centre = 0;  ///< The mean time.
  double mean = 0;
  double slope = 0;         ///< 0 unless it pays for itself.
  double time_scatter = 0;  ///< The weighted sum of squares of the times about `centre`.

  [[nodiscard]] std::size_t size() const { return end - first; }
  [[nodiscard]] double at(double time) const { return mean + slope * (time - centre); }
};

/// Points, what it costs to describe them, and their best description so far.
struct LineFit {
  std::vector<double> times;  ///< Ascending.
  std::vector<double> values;
  std::vector<double> weights;
  /// In units of `variance`, which is that of a point of weight 1.
  double change_cost = 0;
  double slope_cost = 0;
  double variance = 1;
  std::vector<std::size_t>
      fixed_ends;  ///< Segments must end here. The last is the count of points.
  std::vector<Line> lines;

  [[nodiscard]] std::size_t size() const { return values.size(); }
  [[nodiscard]] Line line_through(std::size_t first, std::size_t end) const;
};

/// Up to this many points between fixed ends, the segments are the best of all.
constexpr std::size_t kExactPoints = 1024;

/// Sets the lines of every fit. A longer stretch is solved exactly within overlapping windows, and
/// its long segments again on the means of blocks, so time is linear in its length.
void find_lines(std::span<LineFit* const> fits, std::size_t min_size, const Engine& engine);

/// Joins the lines that it costs least to join, until no more than `most` are left.
void keep_at_most(LineFit& fit, std::size_t most);

}  // namespace fabtrace::changes

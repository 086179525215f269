#pragma once

#include <span>
#include <vector>

#include "kernels/backend.hpp"
#include "kernels/common/segment_score.hpp"

namespace fabtrace::kernels::cpu::segmenting {

/// Ends are relaxed in blocks of at most this many, and every array is padded by as much.
constexpr Index kEndBlock = 32;
/// Starts are ruled out this many at a time.
constexpr Index kPrunedTile = kEndBlock / 2;

/// SizeTerms as three arrays, so that neighbouring ends load neighbouring sizes. Size s is at
/// s + kEndBlock, and sizes that are not allowed score -infinity.
struct SizeColumns {
  std::vector<double> constant;
  std::vector<double> shrink;
  std::vector<double> exponent;
};

/// The dynamic programme of one series.
struct SegmentTable {
  const SizeColumns* sizes = nullptr;
  std::vector<double> sums;     ///< Of the first j values.
  std::vector<double> squares;  ///< Likewise.
  std::vector<double> best;     ///< levels x stride: row m is for m + 1 segments.
  Index stride = 0;
  int levels = 0;
};

struct Stretch {
  Index first = 0;
  Index last = 0;  ///< Excluded.
};

/// Offers every segment from one of `starts` to one of `ends` to rows 1 and up. The starts'
/// columns are final and come before the ends. `ends.first` is a multiple of kEndBlock, and so is
/// `ends.last` unless the series stops there.
void relax_ends(SegmentTable& table, Stretch starts, Stretch ends);

/// Makes the columns of `panel` final, given that all earlier starts have been offered to them.
void settle_panel(SegmentTable& table, Stretch panel);

/// Turns a table of one row, which holds single segments, into the best likelihood less penalties
/// over any count of segments. Exact, though most starts are ruled out without being scored.
void settle_penalised(SegmentTable& table, std::span<const SizeTerms> terms, Index length,
                      double penalty);

}  // namespace fabtrace::kernels::cpu::segmenting

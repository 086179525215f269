// One segment end in each vector lane: the inner loop is a broadcast, an add and a maximum, with
// no reduction across lanes and no index to carry.
#include "kernels/cpu/segment_relax.hpp"

#include <algorithm>
#include <limits>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/segment_relax.cpp"
// clang-format off
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
#include <hwy/contrib/math/math-inl.h>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace fabtrace::kernels::cpu::segmenting::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

constexpr int kVectors = 4;
/// With this many starts, a tile of scores takes half of a 32 KiB first-level cache.
constexpr Index kStartTile = 64;
using Tag = hn::CappedTag<double, kEndBlock / kVectors>;

/// segment_score() from one start to a vector of ends.
HWY_INLINE hn::Vec<Tag> scores_from(const SegmentTable& table, Index start, Index end) {
  const Tag tag;
  const Index size = end - start + kEndBlock;
  const auto sum = hn::Sub(hn::LoadU(tag, &table.sums[end]), hn::Set(tag, table.sums[start]));
  const auto squares = hn::Add(hn::LoadU(tag, &table.squares[end]),
                               hn::Set(tag, kPriorScatter - table.squares[start]));
  const auto scatter =
      hn::NegMulAdd(hn::Mul(sum, sum), hn::LoadU(tag, &table.sizes->shrink[size]), squares);
  // Lanes that end before they start would otherwise take the logarithm of a negative number.
  const auto logarithm = hn::Log(tag, hn::Max(scatter, hn::Set(tag, 1.0)));
  return hn::NegMulAdd(hn::LoadU(tag, &table.sizes->exponent[size]), logarithm,
                       hn::LoadU(tag, &table.sizes->constant[size]));
}

/// target[lane] = max(target[lane], before[start] + scores[start][lane]) over `count` starts.
HWY_INLINE void offer_tile(const double* before, const double* scores, Index count,
                           double* target) {
  const Tag tag;
  const auto lanes = static_cast<Index>(hn::Lanes(tag));
  auto top0 = hn::LoadU(tag, target);
  auto top1 = hn::LoadU(tag, target + lanes);
  auto top2 = hn::LoadU(tag, target + 2 * lanes);
  auto top3 = hn::LoadU(tag, target + 3 * lanes);
  for (Index start = 0; start < count; ++start, scores += kVectors * lanes) {
    const auto base = hn::Set(tag, before[start]);
    top0 = hn::Max(top0, hn::Add(base, hn::Load(tag, scores)));
    top1 = hn::Max(top1, hn::Add(base, hn::Load(tag, scores + lanes)));
    top2 = hn::Max(top2, hn::Add(base, hn::Load(tag, scores + 2 * lanes)));
    top3 = hn::Max(top3, hn::Add(base, hn::Load(tag, scores + 3 * lanes)));
  }
  hn::StoreU(top0, tag, target);
  hn::StoreU(top1, tag, target + lanes);
  hn::StoreU(top2, tag, target + 2 * lanes);
  hn::StoreU(top3, tag, target + 3 * lanes);
}

/// Scores of each of `starts` against the block of ends at `end`, start after start.
HWY_NOINLINE void score_tile(const SegmentTable& table, Stretch starts, Index end, double* scores) {
  const Tag tag;
  const auto lanes = static_cast<Index>(hn::Lanes(tag));
  for (Index start = starts.first; start < starts.last; ++start) {
    for (int vector = 0; vector < kVectors; ++vector, scores += lanes) {
      hn::Store(scores_from(table, start, end + vector * lanes), tag, scores);
    }
  }
}

void offer(SegmentTable& table, Stretch starts, Stretch ends) {
  const auto block = static_cast<Index>(kVectors * hn::Lanes(Tag()));
  HWY_ALIGN double scores[kStartTile * kEndBlock];
  for (Index first = starts.first; first < starts.last; first += kStartTile) {
    const Index count = std::min(kStartTile, starts.last - first);
    for (Index end = ends.first; end < ends.last; end += block) {
      score_tile(table, {first, first + count}, end, scores);
      for (int level = 1; level < table.levels; ++level) {
        double* row = &table.best[level * table.stride];
        offer_tile(row - table.stride + first, scores, count, row + end);
      }
    }
  }
}

void settle(SegmentTable& table, Stretch panel) {
  const auto block = static_cast<Index>(kVectors * hn::Lanes(Tag()));
  for (Index first = panel.first; first < panel.last; first += block) {
    const Stretch here{first, std::min(first + block, panel.last)};
    offer(table, {panel.first, first}, here);
    // A row depends only on the row before it, so a block can be offered to itself level by level.
    offer(table, here, here);
  }
}

/// Offers the segments from `starts` to the kPrunedTile ends at `end`, all in row 0.
HWY_NOINLINE void offer_penalised(SegmentTable& table, Stretch starts, Index end, double penalty) {
  const Tag tag;
  const auto lanes = static_cast<Index>(hn::Lanes(tag));
  // Scored first, since only the maxima have to wait for each other.
  HWY_ALIGN double scores[kPrunedTile * kPrunedTile];
  double* next = scores;
  for (Index start = starts.first; start < starts.last; ++start) {
    for (Index at = end; at < end + kPrunedTile; at += lanes, next += lanes) {
      if (at + lanes > start) hn::Store(scores_from(table, start, at), tag, next);
    }
  }
  next = scores;
  for (Index start = starts.first; start < starts.last; ++start) {
    const auto base = hn::Set(tag, table.best[start] - penalty);
    for (Index at = end; at < end + kPrunedTile; at += lanes, next += lanes) {
      if (at + lanes <= start) continue;
      const auto offered = hn::Add(base, hn::Load(tag, next));
      hn::StoreU(hn::Max(hn::LoadU(tag, &table.best[at]), offered), tag, &table.best[at]);
    }
  }
}

/// Whether a segment that is worth at most `ceiling` up to `from` could improve one of the ends.
/// The values after `from` cannot add more than the likelihood of the normal that fits them best.
HWY_INLINE bool could_improve(const SegmentTable& table, Index from, double ceiling, Index end) {
  const Tag tag;
  constexpr double kTwoPiE = 2 * std::numbers::pi * std::numbers::e;
  constexpr double kLeastVariance = 1e-100;
  const double rounding = 1e-13 * static_cast<double>(table.stride);
  auto gain = hn::Set(tag, -1.0);
  for (Index at = end; at < end + kPrunedTile; at += static_cast<Index>(hn::Lanes(tag))) {
    const auto size = hn::Iota(tag, static_cast<double>(at - from));
    const auto share = hn::Div(hn::Set(tag, 1.0), size);
    const auto sum = hn::Sub(hn::LoadU(tag, &table.sums[at]), hn::Set(tag, table.sums[from]));
    const auto squares =
        hn::Sub(hn::LoadU(tag, &table.squares[at]), hn::Set(tag, table.squares[from] + rounding));
    const auto variance = hn::Max(hn::Mul(hn::NegMulAdd(hn::Mul(sum, sum), share, squares), share),
                                  hn::Set(tag, kLeastVariance));
    const auto bound = hn::NegMulAdd(hn::Mul(size, hn::Set(tag, 0.5)),
                                     hn::Log(tag, hn::Mul(variance, hn::Set(tag, kTwoPiE))),
                                     hn::Set(tag, ceiling));
    gain = hn::Max(gain, hn::Sub(bound, hn::LoadU(tag, &table.best[at])));
  }
  return !hn::AllTrue(tag, hn::Lt(gain, hn::Zero(tag)));
}

/// The most that a segment from one of `starts` is worth at the last of them, whatever its size.
double ceiling_of(const SegmentTable& table, std::span<const SizeTerms> terms, Stretch starts) {
  const Index last = starts.last - 1;
  double ceiling = table.best[last];
  for (Index start = starts.first; start < last; ++start) {
    ceiling = std::max(
        ceiling,
        table.best[start] + segment_score(terms[last - start], table.sums[last] - table.sums[start],
                                          table.squares[last] - table.squares[start]));
  }
  return ceiling;
}

void settle_all(SegmentTable& table, std::span<const SizeTerms> terms, Index length,
                double penalty) {
  // Ends beyond the series must never seem open to improvement.
  std::fill(table.best.begin() + length + 1, table.best.end(), std::numeric_limits<double>::max());
  std::vector<double> ceilings;
  // The tile that gave the last improvement goes first, to leave the others less room.
  Index leader = -1;
  for (Index end = 0; end <= length; end += kPrunedTile) {
    const Stretch here{end, std::min(end + kPrunedTile, length + 1)};
    const auto offer_from = [&](Index tile) {
      const double before = table.best[here.last - 1];
      offer_penalised(table, {tile * kPrunedTile, (tile + 1) * kPrunedTile}, end, penalty);
      if (table.best[here.last - 1] > before) leader = tile;
    };
    const Index first = leader;
    if (first >= 0) offer_from(first);
    for (Index tile = std::ssize(ceilings) - 1; tile >= 0; --tile) {
      const Index from = (tile + 1) * kPrunedTile - 1;
      if (tile != first && could_improve(table, from, ceilings[tile], end)) offer_from(tile);
    }
    offer_penalised(table, here, end, penalty);
    ceilings.push_back(ceiling_of(table, terms, here) - penalty + tie_margin(length));
  }
}

}  // namespace fabtrace::kernels::cpu::segmenting::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fabtrace::kernels::cpu::segmenting {

HWY_EXPORT(offer);
HWY_EXPORT(settle);
HWY_EXPORT(settle_all);

void settle_penalised(SegmentTable& table, std::span<const SizeTerms> terms, Index length,
                      double penalty) {
  HWY_DYNAMIC_DISPATCH(settle_all)(table, terms, length, penalty);
}

void relax_ends(SegmentTable& table, Stretch starts, Stretch ends) {
  HWY_DYNAMIC_DISPATCH(offer)(table, starts, ends);
}

void settle_panel(SegmentTable& table, Stretch panel) {
  HWY_DYNAMIC_DISPATCH(settle)(table, panel);
}

}  // namespace fabtrace::kernels::cpu::segmenting
#endif

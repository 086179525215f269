// One start in each vector lane, so that a series needs no table beyond its running sums.
#include "kernels/cpu/segment_lines.hpp"

#include <cmath>
#include <vector>

#include "kernels/common/line_gain.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/segment_lines.cpp"
// clang-format off
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace fabtrace::kernels::cpu::lines::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

void programme(const LineProblems& problems, Index series, std::int32_t* starts) {
  const hn::ScalableTag<double> tag;
  const auto lanes = static_cast<Index>(hn::Lanes(tag));
  const Index first = problems.series.offsets[series];
  const Index length = problems.series.length(series);
  const double* times = problems.times.data + first;
  const Index stride = length + 1 + lanes;
  std::vector<double> table(6 * stride, 0);
  double *const w = table.data(), *const t = w + stride, *const tt = t + stride;
  double *const y = tt + stride, *const ty = y + stride, *const best = ty + stride;
  const auto zero = hn::Zero(tag);
  const auto slope_cost = hn::Set(tag, problems.slope_costs.data[series]);
  const auto none = hn::Set(tag, -HUGE_VAL);

  LineSums sums;
  for (Index end = 1; end <= length; ++end) {
    sums.add(times[end - 1] - times[0], problems.series.values.data[first + end - 1],
             problems.weights.data[first + end - 1]);
    w[end] = sums.w, t[end] = sums.t, tt[end] = sums.tt, y[end] = sums.y, ty[end] = sums.ty;
    const Index latest = end - problems.min_size;
    auto top = none;
    auto top_start = zero;
    auto start = hn::Iota(tag, 0);
    for (Index at = 0; at <= latest;
         at += lanes, start += hn::Set(tag, static_cast<double>(lanes))) {
      const auto own_w = hn::Set(tag, sums.w) - hn::LoadU(tag, w + at);
      const auto own_t = hn::Set(tag, sums.t) - hn::LoadU(tag, t + at);
      const auto own_y = hn::Set(tag, sums.y) - hn::LoadU(tag, y + at);
      const auto spread = own_w * (hn::Set(tag, sums.tt) - hn::LoadU(tag, tt + at)) - own_t * own_t;
      const auto scatter = hn::Max(spread, hn::Set(tag, kLeastTimeScatter) * own_w * own_w);
      const auto product =
          own_w * (hn::Set(tag, sums.ty) - hn::LoadU(tag, ty + at)) - own_t * own_y;
      const auto share = hn::Set(tag, 1) / (own_w * scatter);
      const auto gain =
          own_y * own_y * scatter * share + hn::Max(product * product * share - slope_cost, zero);
      const auto total = hn::LoadU(tag, best + at) + gain;
      const auto wins = hn::And(total > top, start <= hn::Set(tag, static_cast<double>(latest)));
      top = hn::IfThenElse(wins, total, top);
      top_start = hn::IfThenElse(wins, start, top_start);
    }
    const auto largest = hn::MaxOfLanes(tag, top);
    const auto tied = hn::IfThenElse(top == largest, top_start, hn::Set(tag, HUGE_VAL));
    best[end] = hn::GetLane(largest) - problems.change_costs.data[series];
    starts[first + end - 1] = static_cast<std::int32_t>(hn::GetLane(hn::MinOfLanes(tag, tied)));
  }
}

}  // namespace fabtrace::kernels::cpu::lines::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fabtrace::kernels::cpu {
namespace lines {
HWY_EXPORT(programme);
}  // namespace lines

void partition_lines_of(const LineProblems& problems, Index series, View<std::int32_t> starts) {
  using namespace lines;
  HWY_DYNAMIC_DISPATCH(programme)(problems, series, starts.data);
}

}  // namespace fabtrace::kernels::cpu
#endif

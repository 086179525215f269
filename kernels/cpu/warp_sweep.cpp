#include "kernels/cpu/warp_sweep.hpp"

#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/warp_sweep.cpp"
#include <hwy/foreach_target.h>
// Must follow foreach_target.h.
#include <hwy/highway.h>

// Loops over the rows of a pass are unrolled, so that their arrays live in registers.
#define FABTRACE_UNROLLED _Pragma("GCC unroll 16")

HWY_BEFORE_NAMESPACE();
namespace fabtrace::kernels::cpu::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

// As many as the target's registers hold.
constexpr int kPassRows = HWY_TARGET <= HWY_AVX3 ? 8 : 4;

template <class T>
using Tag = hn::CappedTag<T, 64 / sizeof(T)>;
template <class T>
using Vector = hn::Vec<Tag<T>>;
template <class T>
constexpr Index kLanes = hn::MaxLanes(Tag<T>());
template <class T>
constexpr T kNever = std::numeric_limits<T>::infinity();

/// Sets the totals left of a pass's first column, and returns the one above them.
template <class T>
HWY_INLINE Vector<T> open_pass(const Sweep<T>& table, Index pass, Vector<T>* left) {
  const Tag<T> d;
  // Every path starts from the zero in column -1 of the row before the first real one.
  const int origin = pass == 0 && table.ranges[0].first == 0 ? table.padding : -1;
  FABTRACE_UNROLLED
  for (int r = 0; r < kPassRows; ++r) left[r] = hn::Set(d, r + 1 == origin ? 0 : kNever<T>);
  T* corner = table.front + table.ranges[pass].first * kLanes<T>;
  const auto above = origin == 0 ? hn::Zero(d) : hn::Load(d, corner);
  hn::Store(hn::Set(d, kNever<T>), d, corner);
  return above;
}

template <class T, bool kBanded>
HWY_INLINE void column_costs(const T* rows, const T* column, int width, const T* band,
                             Vector<T>* cost) {
  const Tag<T> d;
  FABTRACE_UNROLLED
  for (int r = 0; r < kPassRows; ++r) {
    cost[r] = kBanded ? hn::Load(d, band - r * kLanes<T>) : hn::Zero(d);
  }
  for (int k = 0; k < width; ++k, rows += kPassRows, column += kLanes<T>) {
    const auto value = hn::Load(d, column);
    FABTRACE_UNROLLED
    for (int r = 0; r < kPassRows; ++r) {
      const auto difference = hn::Sub(value, hn::Set(d, rows[r]));
      cost[r] = hn::MulAdd(difference, difference, cost[r]);
    }
  }
}

template <class T, bool kBanded>
HWY_INLINE const T* band_at(const Sweep<T>& table, Index pass, Index column) {
  return kBanded ? table.band + (column - pass * kPassRows) * kLanes<T> : nullptr;
}

template <class T, bool kBanded>
void multivariate_pass(const Sweep<T> table, Index pass) {
  const Tag<T> d;
  const T* rows = table.rows + pass * table.width * kPassRows;
  const ColumnRange range = table.ranges[pass];
  Vector<T> left[kPassRows];
  auto corner = open_pass(table, pass, left);
  for (Index j = range.first; j < range.end; ++j) {
    Vector<T> cost[kPassRows];
    column_costs<T, kBanded>(rows, table.columns + j * table.width * kLanes<T>, table.width,
                             band_at<T, kBanded>(table, pass, j), cost);
    T* front = table.front + (j + 1) * kLanes<T>;
    auto diagonal = corner;
    auto up = corner = hn::Load(d, front);
    FABTRACE_UNROLLED
    for (int r = 0; r < kPassRows; ++r) {
      up = hn::Add(cost[r], hn::Min(hn::Min(diagonal, left[r]), up));
      diagonal = left[r];
      left[r] = up;
    }
    hn::Store(up, d, front);
  }
}

// With one sensor the square joins the total in the same instruction.
template <class T, bool kBanded>
void univariate_pass(const Sweep<T> table, Index pass) {
  const Tag<T> d;
  const ColumnRange range = table.ranges[pass];
  Vector<T> row[kPassRows];
  FABTRACE_UNROLLED
  for (int r = 0; r < kPassRows; ++r) row[r] = hn::Set(d, table.rows[pass * kPassRows + r]);
  Vector<T> left[kPassRows];
  auto corner = open_pass(table, pass, left);
  for (Index j = range.first; j < range.end; ++j) {
    const auto value = hn::Load(d, table.columns + j * kLanes<T>);
    const T* band = band_at<T, kBanded>(table, pass, j);
    T* front = table.front + (j + 1) * kLanes<T>;
    auto diagonal = corner;
    auto up = corner = hn::Load(d, front);
    FABTRACE_UNROLLED
    for (int r = 0; r < kPassRows; ++r) {
      auto difference = hn::Sub(value, row[r]);
      if (kBanded) difference = hn::Sub(difference, hn::Load(d, band - r * kLanes<T>));
      up = hn::MulAdd(difference, difference, hn::Min(hn::Min(diagonal, left[r]), up));
      diagonal = left[r];
      left[r] = up;
    }
    hn::Store(up, d, front);
  }
}

template <class Mask>
HWY_INLINE std::uint8_t lane_bits(Mask mask) {
  std::uint8_t bits[8];
  hn::StoreMaskBits(Tag<double>(), mask, bits);
  return bits[0];
}

template <bool kBanded>
void tracing_pass(const Sweep<double> table, const Tracing tracing, Index pass, Moves* moves) {
  const Tag<double> d;
  constexpr Index kStep = kLanes<double>;
  const double* rows = table.rows + pass * table.width * kPassRows;
  const double* row_steps = tracing.row_steps + pass * kPassRows;
  const auto penalty = hn::Set(d, tracing.penalty);
  const ColumnRange range = table.ranges[pass];
  Vector<double> left[kPassRows];
  auto corner = open_pass(table, pass, left);
  for (Index j = range.first; j < range.end; ++j, moves += kPassRows) {
    Vector<double> cost[kPassRows];
    column_costs<double, kBanded>(rows, table.columns + j * table.width * kStep, table.width,
                                  band_at<double, kBanded>(table, pass, j), cost);
    const auto step = hn::Load(d, tracing.column_steps + j * kStep);
    double* front = table.front + (j + 1) * kStep;
    auto diagonal = corner;
    auto up = corner = hn::Load(d, front);
    FABTRACE_UNROLLED
    for (int r = 0; r < kPassRows; ++r) {
      const auto extra = hn::IfThenZeroElse(hn::Eq(step, hn::Set(d, row_steps[r])), penalty);
      const auto least = hn::Min(hn::Min(diagonal, left[r]), up);
      moves[r].diagonal = lane_bits(hn::Eq(diagonal, least));
      moves[r].up = lane_bits(hn::Eq(up, least));
      up = hn::Add(hn::Add(cost[r], extra), least);
      diagonal = left[r];
      left[r] = up;
    }
    hn::Store(up, d, front);
  }
}

template <class T>
void distance_passes(const Sweep<T>& table) {
  const bool banded = table.band != nullptr;
  const auto univariate = banded ? univariate_pass<T, true> : univariate_pass<T, false>;
  const auto multivariate = banded ? multivariate_pass<T, true> : multivariate_pass<T, false>;
  const auto advance = table.width == 1 ? univariate : multivariate;
  for (Index pass = table.first_pass; pass < table.end_pass; ++pass) advance(table, pass);
}

void sweep_f64(const Sweep<double>& table) { distance_passes(table); }
void sweep_f32(const Sweep<float>& table) { distance_passes(table); }

void sweep_tracing(const Sweep<double>& table, const Tracing& tracing) {
  const auto advance = table.band != nullptr ? tracing_pass<true> : tracing_pass<false>;
  Moves* moves = tracing.moves;
  for (Index pass = table.first_pass; pass < table.end_pass; ++pass) {
    advance(table, tracing, pass, moves);
    if (tracing.keep) moves += tracing.stride * kPassRows;
  }
}

SweepShape shape_of(bool single) {
  return {static_cast<int>(single ? kLanes<float> : kLanes<double>), kPassRows};
}

}  // namespace
}  // namespace fabtrace::kernels::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace fabtrace::kernels::cpu {

HWY_EXPORT(sweep_f64);
HWY_EXPORT(sweep_f32);
HWY_EXPORT(sweep_tracing);
HWY_EXPORT(shape_of);

template <class T>
SweepShape sweep_shape() {
  return HWY_DYNAMIC_DISPATCH(shape_of)(sizeof(T) == sizeof(float));
}
template SweepShape sweep_shape<double>();
template SweepShape sweep_shape<float>();

void sweep(const Sweep<double>& table) { HWY_DYNAMIC_DISPATCH(sweep_f64)(table); }
void sweep(const Sweep<float>& table) { HWY_DYNAMIC_DISPATCH(sweep_f32)(table); }
void sweep(const Sweep<double>& table, const Tracing& tracing) {
  HWY_DYNAMIC_DISPATCH(sweep_tracing)(table, tracing);
}

}  // namespace fabtrace::kernels::cpu
#endif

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
static_assert(kPassRows < kMargin);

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
HWY_INLINE const T* band_at(const Sweep<T>& table, Index pass, Index column) {
  return kBanded ? table.band + (column - pass * kPassRows) * kLanes<T> : nullptr;
}

/// The costs of a pass's cells in kColumns columns from `first`, which share each loaded row.
template <class T, bool kBanded, int kColumns>
HWY_INLINE void cell_costs(const Sweep<T>& table, Index pass, Index first,
                           Vector<T> (*cost)[kPassRows]) {
  const Tag<T> d;
  FABTRACE_UNROLLED
  for (int c = 0; c < kColumns; ++c) {
    const T* band = band_at<T, kBanded>(table, pass, first + c);
    FABTRACE_UNROLLED
    for (int r = 0; r < kPassRows; ++r) {
      cost[c][r] = kBanded ? hn::Load(d, band - r * kLanes<T>) : hn::Zero(d);
    }
  }
  const Index stride = table.width * kLanes<T>;
  const T* rows = table.rows + pass * table.width * kPassRows;
  const T* column = table.columns + first * stride;
  const T* const end = column + stride;
  do {
    Vector<T> value[kColumns];
    FABTRACE_UNROLLED
    for (int c = 0; c < kColumns; ++c) {
      value[c] = hn::Load(d, column + c * stride);
      // The columns outgrow the nearest cache, and the processor can't foresee the jumps.
      __builtin_prefetch(column + (kColumns + c) * stride);
    }
    FABTRACE_UNROLLED
    for (int r = 0; r < kPassRows; ++r) {
      const auto row = hn::Set(d, rows[r]);
      FABTRACE_UNROLLED
      for (int c = 0; c < kColumns; ++c) {
        const auto difference = hn::Sub(value[c], row);
        cost[c][r] = hn::MulAdd(difference, difference, cost[c][r]);
      }
    }
    rows += kPassRows;
    column += kLanes<T>;
  } while (column != end);
}

template <class T, bool kBanded, int kColumns>
HWY_INLINE void advance_totals(const Sweep<T>& table, Index pass, Index first, Vector<T>& corner,
                               Vector<T>* left) {
  const Tag<T> d;
  Vector<T> cost[kColumns][kPassRows];
  cell_costs<T, kBanded, kColumns>(table, pass, first, cost);
  FABTRACE_UNROLLED
  for (int c = 0; c < kColumns; ++c) {
    T* front = table.front + (first + c + 1) * kLanes<T>;
    auto diagonal = corner;
    auto up = corner = hn::Load(d, front);
    FABTRACE_UNROLLED
    for (int r = 0; r < kPassRows; ++r) {
      up = hn::Add(cost[c][r], hn::Min(hn::Min(diagonal, left[r]), up));
      diagonal = left[r];
      left[r] = up;
    }
    hn::Store(up, d, front);
  }
}

template <class T, bool kBanded>
void multivariate_pass(const Sweep<T> table, Index pass) {
  auto [j, end] = table.ranges[pass];
  Vector<T> left[kPassRows];
  auto corner = open_pass(table, pass, left);
  for (; j + 2 <= end; j += 2) advance_totals<T, kBanded, 2>(table, pass, j, corner, left);
  if (j < end) advance_totals<T, kBanded, 1>(table, pass, j, corner, left);
}

/// Turns `older`, the anti-diagonal before `last`, into the one after it. Entry 0 of each is the
/// row above the pass. With one sensor the square joins the total in the same instruction.
template <class T>
HWY_INLINE void advance_slant(const Vector<T>* row, const T* column, T* front,
                              const Vector<T>* last, Vector<T>* older) {
  const Tag<T> d;
  FABTRACE_UNROLLED
  for (int r = kPassRows; r > 0; --r) {
    const auto difference = hn::Sub(row[r - 1], hn::Load(d, column - (r - 1) * kLanes<T>));
    const auto least = hn::Min(hn::Min(older[r - 1], last[r - 1]), last[r]);
    older[r] = hn::MulAdd(difference, difference, least);
  }
  older[0] = hn::Load(d, front + 2 * kLanes<T>);
  hn::Store(older[kPassRows], d, front - (kPassRows - 2) * kLanes<T>);
}

// With one sensor, the cells of a column would wait for each other. So each row runs one column
// behind the row above, into the margins at both ends.
template <class T>
void slanted_pass(const Sweep<T> table, Index pass) {
  const Tag<T> d;
  Vector<T> row[kPassRows];
  Vector<T> odd[kPassRows + 1];
  Vector<T> even[kPassRows + 1];
  // Padding matches the left margin at no cost, and so carries the zero that paths start from.
  const int padding = pass == 0 ? table.padding : 0;
  FABTRACE_UNROLLED
  for (int r = 0; r < kPassRows; ++r) {
    row[r] = hn::Set(d, table.rows[pass * kPassRows + r]);
    odd[r + 1] = even[r + 1] = hn::Set(d, r < padding ? 0 : kNever<T>);
  }
  even[0] = hn::Set(d, pass == 0 ? 0 : kNever<T>);
  odd[0] = hn::Load(d, table.front + kLanes<T>);
  const Index end = (table.ranges[pass].end + kPassRows - 1) * kLanes<T>;
  for (Index at = 0; at < end; at += 2 * kLanes<T>) {
    advance_slant<T>(row, table.columns + at, table.front + at, odd, even);
    advance_slant<T>(row, table.columns + at + kLanes<T>, table.front + at + kLanes<T>, even, odd);
  }
}

template <class T>
void banded_univariate_pass(const Sweep<T> table, Index pass) {
  const Tag<T> d;
  const ColumnRange range = table.ranges[pass];
  Vector<T> row[kPassRows];
  FABTRACE_UNROLLED
  for (int r = 0; r < kPassRows; ++r) row[r] = hn::Set(d, table.rows[pass * kPassRows + r]);
  Vector<T> left[kPassRows];
  auto corner = open_pass(table, pass, left);
  for (Index j = range.first; j < range.end; ++j) {
    const auto value = hn::Load(d, table.columns + j * kLanes<T>);
    const T* band = band_at<T, true>(table, pass, j);
    T* front = table.front + (j + 1) * kLanes<T>;
    auto diagonal = corner;
    auto up = corner = hn::Load(d, front);
    FABTRACE_UNROLLED
    for (int r = 0; r < kPassRows; ++r) {
      const auto difference = hn::Sub(hn::Sub(value, row[r]), hn::Load(d, band - r * kLanes<T>));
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

template <bool kBanded, int kColumns>
HWY_INLINE void advance_moves(const Sweep<double>& table, const Tracing& tracing, Index pass,
                              Index first, Vector<double>& corner, Vector<double>* left,
                              Moves*& moves) {
  const Tag<double> d;
  const double* row_steps = tracing.row_steps + pass * kPassRows;
  Vector<double> cost[kColumns][kPassRows];
  cell_costs<double, kBanded, kColumns>(table, pass, first, cost);
  FABTRACE_UNROLLED
  for (int c = 0; c < kColumns; ++c, moves += kPassRows) {
    const auto step = hn::Load(d, tracing.column_steps + (first + c) * kLanes<double>);
    double* front = table.front + (first + c + 1) * kLanes<double>;
    auto diagonal = corner;
    auto up = corner = hn::Load(d, front);
    FABTRACE_UNROLLED
    for (int r = 0; r < kPassRows; ++r) {
      const auto penalised = hn::IfThenElse(hn::Eq(step, hn::Set(d, row_steps[r])), cost[c][r],
                                            hn::Add(cost[c][r], hn::Set(d, tracing.penalty)));
      const auto least = hn::Min(hn::Min(diagonal, left[r]), up);
      moves[r].diagonal = lane_bits(hn::Eq(diagonal, least));
      moves[r].up = lane_bits(hn::Eq(up, least));
      up = hn::Add(penalised, least);
      diagonal = left[r];
      left[r] = up;
    }
    hn::Store(up, d, front);
  }
}

template <bool kBanded>
void tracing_pass(const Sweep<double> table, const Tracing tracing, Index pass, Moves* moves) {
  auto [j, end] = table.ranges[pass];
  Vector<double> left[kPassRows];
  auto corner = open_pass(table, pass, left);
  for (; j + 2 <= end; j += 2) {
    advance_moves<kBanded, 2>(table, tracing, pass, j, corner, left, moves);
  }
  if (j < end) advance_moves<kBanded, 1>(table, tracing, pass, j, corner, left, moves);
}

template <class T>
void distance_passes(const Sweep<T>& table) {
  const bool banded = table.band != nullptr;
  const auto univariate = banded ? banded_univariate_pass<T> : slanted_pass<T>;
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

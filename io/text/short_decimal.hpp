#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <string_view>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

// Most of an import is spent on numbers such as -12.345. A digit-by-digit parser mispredicts where
// each one ends, so these are converted in one vector, with no branch on their shape.
namespace fabtrace::io {

/// Bytes past the end of a cell that parse_short_decimal may load.
constexpr std::size_t kReadableSlack = 16;

#ifdef __SSE2__

constexpr bool kHasShortDecimal = true;

/// All ones in the first `count` of 16 bytes.
inline __m128i first_bytes(std::size_t count) {
  static constexpr std::array<std::int64_t, 4> kOnesThenZeros = {-1, -1, 0, 0};
  const char* const zeros = reinterpret_cast<const char*>(&kOnesThenZeros[2]);
  return _mm_loadu_si128(reinterpret_cast<const __m128i*>(zeros - count));
}

/// The number that 16 bytes of 0 to 9 spell. Digits join into pairs, fours and eights.
inline std::int64_t join_digits(__m128i digits) {
  const __m128i pairs = _mm_srli_epi16(_mm_mullo_epi16(digits, _mm_set1_epi16(10 << 8 | 1)), 8);
  const __m128i fours = _mm_madd_epi16(pairs, _mm_set1_epi32(1 << 16 | 100));
  const __m128i eights =
      _mm_madd_epi16(_mm_packs_epi32(fours, fours), _mm_set1_epi32(1 << 16 | 10000));
  return std::int64_t{_mm_cvtsi128_si32(eights)} * 100'000'000 +
         _mm_cvtsi128_si32(_mm_srli_si128(eights, 4));
}

/// False unless `text` is a minus sign or none, and up to 15 digits and marks. Those digits and a
/// power of ten are exact as doubles, so their quotient is correctly rounded.
[[gnu::always_inline]] inline bool parse_short_decimal(std::string_view text, char mark,
                                                       double& value) {
  static constexpr std::array<double, 16> kDivisors = {1e15, 1e14, 1e13, 1e12, 1e11, 1e10, 1e9, 1e8,
                                                       1e7,  1e6,  1e5,  1e4,  1e3,  1e2,  1e1, 1};
  if (text.empty()) return false;
  const std::size_t negative = text[0] == '-' ? 1 : 0;
  const std::size_t length = text.size() - negative;
  if (length > 15) return false;
  const char* const first = text.data() + negative;
  const __m128i bytes = _mm_loadu_si128(reinterpret_cast<const __m128i*>(first));
  const __m128i digits =
      _mm_and_si128(_mm_xor_si128(bytes, _mm_set1_epi8('0')), first_bytes(length));
  const unsigned others = _mm_movemask_epi8(_mm_adds_epu8(digits, _mm_set1_epi8(127 - 9)));
  const unsigned point = std::countr_zero(others | 1U << length);
  const bool marked = point < length;
  const unsigned allowed = unsigned{first[point] == mark} << point;
  if ((others & ~allowed) != 0 || length == std::size_t{marked}) return false;
  // The digits before the mark move up by one, over it.
  const __m128i moved = first_bytes(point + 1);
  const __m128i joined = _mm_or_si128(_mm_and_si128(moved, _mm_slli_si128(digits, 1)),
                                      _mm_andnot_si128(moved, digits));
  const double size = static_cast<double>(join_digits(joined)) / kDivisors[point];
  value = std::bit_cast<double>(std::bit_cast<std::uint64_t>(size) | std::uint64_t{negative} << 63);
  return true;
}

#else

constexpr bool kHasShortDecimal = false;

inline bool parse_short_decimal(std::string_view, char, double&) { return false; }

#endif

}  // namespace fabtrace::io

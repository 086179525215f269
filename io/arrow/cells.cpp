#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstring>

#include "io/arrow/column.hpp"
#include "io/text/date_text.hpp"

namespace fabtrace::io {
namespace {

using Storage = ArrowType::Storage;
using Meaning = ArrowType::Meaning;
__extension__ using WideInteger = __int128;

// Buffers need not be aligned.
template <class Value>
Value stored_at(const void* buffer, std::int64_t at) {
  Value value;
  std::memcpy(&value, static_cast<const char*>(buffer) + at * sizeof(Value), sizeof(Value));
  return value;
}

bool bit_at(const void* bits, std::int64_t at) {
  return (stored_at<std::uint8_t>(bits, at >> 3) >> (at & 7) & 1) != 0;
}

bool may_have_nulls(const ArrowArray& array) {
  return array.null_count != 0 && array.n_buffers > 0 && array.buffers[0] != nullptr;
}

/// Of a decimal of 256 bits, the lower half.
WideInteger integer_at(const ArrowType& type, const void* buffer, std::int64_t at) {
  const auto either = [&](auto value) -> WideInteger {
    if (type.storage == Storage::natural) return std::make_unsigned_t<decltype(value)>(value);
    return value;
  };
  switch (type.width) {
    case 0:
      return bit_at(buffer, at) ? 1 : 0;
    case 1:
      return either(stored_at<std::int8_t>(buffer, at));
    case 2:
      return either(stored_at<std::int16_t>(buffer, at));
    case 4:
      return either(stored_at<std::int32_t>(buffer, at));
    case 8:
      return either(stored_at<std::int64_t>(buffer, at));
    default:
      return stored_at<WideInteger>(buffer, at * (type.width / 16));
  }
}

double half_precision(std::uint16_t bits) {
  const int exponent = bits >> 10 & 31;
  const int fraction = bits & 1023;
  if (exponent == 31) return NAN;
  const double size =
      std::ldexp(exponent == 0 ? fraction : fraction + 1024, std::max(exponent, 1) - 25);
  return bits >> 15 != 0 ? -size : size;
}

double number_at(const ArrowType& type, const void* buffer, std::int64_t at) {
  if (type.storage == Storage::real) {
    return type.width == 8   ? stored_at<double>(buffer, at)
           : type.width == 4 ? stored_at<float>(buffer, at)
                             : half_precision(stored_at<std::uint16_t>(buffer, at));
  }
  const WideInteger count = integer_at(type, buffer, at);
  if (type.width == 32) {
    const auto upper = stored_at<WideInteger>(buffer, 2 * at + 1) + (count < 0 ? 1.0L : 0.0L);
    return static_cast<double>((std::ldexp(upper, 128) + count) / type.per_unit);
  }
  if (type.meaning == Meaning::day && type.width == 4) return static_cast<double>(count) * 86'400;
  if (constexpr WideInteger kExact = WideInteger{1} << 53; count > -kExact && count < kExact) {
    return static_cast<double>(static_cast<std::int64_t>(count)) / type.per_unit;
  }
  // Nanoseconds since 1970 would be rounded twice as doubles.
  return static_cast<double>(static_cast<long double>(count) / type.per_unit);
}

std::string time_text(Meaning meaning, double seconds) {
  constexpr double kMostSeconds = 1e12;
  const std::int64_t micro = std::llroundl(std::clamp(seconds, -kMostSeconds, kMostSeconds) * 1e6L);
  if (meaning == Meaning::clock) return clock_text(micro);
  std::string text = date_text(micro);
  if (meaning == Meaning::day) text.resize(text.find(' '));
  if (meaning == Meaning::instant) text += 'Z';
  return text;
}

}  // namespace

ArrowCells::ArrowCells(const ArrowColumn& column, const ArrowArray& batch)
    : column_(&column), leaf_{&batch, batch.offset} {
  if (may_have_nulls(batch)) nullable_.push_back(leaf_);
  for (const std::int64_t child : column.path) {
    leaf_.array = leaf_.array->children[child];
    leaf_.offset += leaf_.array->offset;
    if (may_have_nulls(*leaf_.array)) nullable_.push_back(leaf_);
  }
  values_ = column.index ? leaf_.array->dictionary : leaf_.array;
  const ArrowType& type = column.type;
  if (type.storage != Storage::real || column.index || !nullable_.empty()) return;
  const void* const stored = values_->buffers[1];
  if (stored == nullptr || reinterpret_cast<std::uintptr_t>(stored) % type.width != 0) return;
  if (type.width == 8) doubles_ = static_cast<const double*>(stored) + leaf_.offset;
  if (type.width == 4) floats_ = static_cast<const float*>(stored) + leaf_.offset;
}

std::int64_t ArrowCells::position(std::int64_t row) const {
  if (column_->type.storage == Storage::none) return -1;
  for (const auto& [array, offset] : nullable_) {
    if (!bit_at(array->buffers[0], offset + row)) return -1;
  }
  if (!column_->index) return leaf_.offset + row;
  const WideInteger entry =
      integer_at(*column_->index, leaf_.array->buffers[1], leaf_.offset + row);
  if (entry < 0 || entry >= values_->length) return -1;
  const std::int64_t at = values_->offset + static_cast<std::int64_t>(entry);
  return may_have_nulls(*values_) && !bit_at(values_->buffers[0], at) ? -1 : at;
}

double ArrowCells::converted(std::int64_t row) const {
  const std::int64_t at = column_->type.is_text() ? -1 : position(row);
  return at < 0 ? NAN : number_at(column_->type, values_->buffers[1], at);
}

std::int64_t ArrowCells::repeats(std::int64_t row, std::int64_t most) const {
  const auto while_same = [&most](auto same) {
    std::int64_t count = 0;
    while (count < most && same(count + 1)) ++count;
    return count;
  };
  const std::int64_t at = position(row);
  if (column_->index && column_->index->width == 4 && nullable_.empty()) {
    const auto entry = [&](std::int64_t ahead) {
      return stored_at<std::int32_t>(leaf_.array->buffers[1], leaf_.offset + row + ahead);
    };
    return while_same([&](std::int64_t ahead) { return entry(ahead) == entry(0); });
  }
  if (at < 0 || column_->index) {
    return while_same([&](std::int64_t ahead) { return position(row + ahead) == at; });
  }
  if (!nullable_.empty()) {
    most = while_same([&](std::int64_t ahead) { return position(row + ahead) >= 0; });
  }
  if (column_->type.storage == Storage::bit) {
    const void* const bits = values_->buffers[1];
    return while_same(
        [&](std::int64_t ahead) { return bit_at(bits, at + ahead) == bit_at(bits, at); });
  }
  if (column_->type.storage == Storage::integer && column_->type.width == 8) {
    const auto stored = [&](std::int64_t ahead) {
      return stored_at<std::int64_t>(values_->buffers[1], at + ahead);
    };
    return while_same([&](std::int64_t ahead) { return stored(ahead) == stored(0); });
  }
  const std::string_view held = bytes_at(at);
  return while_same([&](std::int64_t ahead) { return bytes_at(at + ahead) == held; });
}

inline std::string_view ArrowCells::bytes_at(std::int64_t at) const {
  const ArrowType& type = column_->type;
  const auto buffer = [this](std::int64_t index) {
    return static_cast<const char*>(values_->buffers[index]);
  };
  if (type.storage == Storage::bytes) {
    const auto start = [&](std::int64_t index) {
      return type.width == 4 ? stored_at<std::int32_t>(buffer(1), index)
                             : stored_at<std::int64_t>(buffer(1), index);
    };
    return {buffer(2) + start(at), static_cast<std::size_t>(start(at + 1) - start(at))};
  }
  if (type.storage != Storage::byte_views) {
    return {buffer(1) + at * type.width, static_cast<std::size_t>(type.width)};
  }
  // A view is a length and then either the bytes, or their first four, a buffer and an offset.
  constexpr std::size_t kMostInView = 12;
  const char* const view = buffer(1) + at * 16;
  const std::size_t length = stored_at<std::int32_t>(view, 0);
  if (length <= kMostInView) return {view + 4, length};
  return {buffer(2 + stored_at<std::int32_t>(view, 2)) + stored_at<std::int32_t>(view, 3), length};
}

std::string_view ArrowCells::text(std::int64_t row, std::string& scratch) const {
  const ArrowType& type = column_->type;
  const std::int64_t at = position(row);
  if (at < 0) return {};
  if (type.storage == Storage::fixed_bytes) {
    // Such as a UUID.
    scratch.clear();
    for (const unsigned char byte : bytes_at(at)) scratch += fmt::format("{:02x}", byte);
    return scratch;
  }
  if (type.is_text()) return bytes_at(at);
  const bool plain = type.meaning == Meaning::number || type.meaning == Meaning::decimal;
  // An id may have more digits than a double holds.
  if (plain && type.storage != Storage::real && type.per_unit == 1 && type.width < 32) {
    const WideInteger whole = integer_at(type, values_->buffers[1], at);
    if (whole != static_cast<std::int64_t>(whole)) return scratch = fmt::format("{}", whole);
    const fmt::format_int digits(static_cast<std::int64_t>(whole));
    return scratch.assign(digits.data(), digits.size());
  }
  const double value = number_at(type, values_->buffers[1], at);
  if (std::isnan(value)) return {};
  if (!plain && type.meaning != Meaning::duration) return scratch = time_text(type.meaning, value);
  const bool single = type.storage == Storage::real && type.width < 8;
  return scratch = single ? fmt::format("{}", static_cast<float>(value)) : fmt::format("{}", value);
}

}  // namespace fabtrace::io

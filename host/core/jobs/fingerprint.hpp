#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

struct XXH3_state_s;

namespace fabtrace::jobs {

/// A 128-bit digest of a sequence of values. Each is added with its length, so that "ab", "c"
/// differs from "a", "bc".
class Fingerprint {
 public:
  Fingerprint();

  Fingerprint& add(std::string_view bytes);

  template <class T>
  requires std::is_arithmetic_v<T> || std::is_enum_v<T> Fingerprint& add(T value) {
    return add(std::span<const T>(&value, 1));
  }
  template <class T>
  requires std::is_arithmetic_v<T> || std::is_enum_v<T> Fingerprint& add(
      std::span<const T> values) {
    return add({reinterpret_cast<const char*>(values.data()), values.size_bytes()});
  }
  template <class T>
  Fingerprint& add(const std::vector<T>& values) {
    add(values.size());
    for (const T& value : values) add(value);
    return *this;
  }

  static constexpr std::size_t kDigits = 32;
  /// In hexadecimal.
  [[nodiscard]] std::string str() const;

 private:
  std::unique_ptr<XXH3_state_s, void (*)(XXH3_state_s*)> state_;
};

}  // namespace fabtrace::jobs

#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <string_view>

#include "io/text/dates.hpp"

namespace fabtrace::io {

struct Digits {
  int value = 0;
  int count = 0;
};

class DateScanner {
 public:
  explicit DateScanner(std::string_view text) : rest_(text) {}

  [[nodiscard]] bool done() const { return rest_.empty(); }
  [[nodiscard]] std::string_view rest() const { return rest_; }
  [[nodiscard]] bool at_digit() const { return !done() && rest_[0] >= '0' && rest_[0] <= '9'; }

  /// `word` is in lower case; the text may be in either.
  bool take(std::string_view word) {
    const auto same = [](char wanted, char found) {
      return wanted == (found >= 'A' && found <= 'Z' ? found - 'A' + 'a' : found);
    };
    if (rest_.size() < word.size() || !std::equal(word.begin(), word.end(), rest_.begin(), same)) {
      return false;
    }
    rest_.remove_prefix(word.size());
    return true;
  }

  void skip(std::string_view bytes) {
    while (!done() && std::ranges::find(bytes, rest_[0]) != bytes.end()) rest_.remove_prefix(1);
  }

  Digits digits(int most) {
    Digits read;
    for (; read.count < most && at_digit(); ++read.count, rest_.remove_prefix(1)) {
      read.value = read.value * 10 + (rest_[0] - '0');
    }
    return read;
  }

  /// The place, from 1, of the name that is spelled out or cut to three letters; else 0.
  template <std::size_t N>
  int name(const std::array<std::string_view, N>& names) {
    for (std::size_t index = 0; index < N && !at_digit(); ++index) {
      if (take(names[index]) || take(names[index].substr(0, 3))) return static_cast<int>(index) + 1;
    }
    return 0;
  }

 private:
  std::string_view rest_;
};

/// Reads the rest of a date. Returns the seconds east of Greenwich, or nothing if that is no zone.
std::optional<double> read_zone(DateScanner& text, DateReadings& readings);

}  // namespace fabtrace::io

#pragma once

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <span>
#include <vector>

// Every stateful class of this folder lists its state in persist(), for the archives of state.cpp.
// The order of those lists is the format of a saved state.
namespace fabtrace::online {

/// The latest values, up to a fixed count, and their sum.
class Window {
 public:
  explicit Window(std::size_t capacity) : values_(capacity) {}

  void push(double value) {
    sum_ += value - (full() ? values_[next_] : 0);
    values_[next_] = value;
    size_ = std::min(size_ + 1, values_.size());
    if (++next_ < values_.size()) return;
    next_ = 0;
    // Once a lap, so that rounding cannot build up.
    sum_ = std::accumulate(values_.begin(), values_.end(), 0.0);
  }

  void clear() {
    next_ = size_ = 0;
    sum_ = 0;
  }

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t capacity() const { return values_.size(); }
  [[nodiscard]] bool full() const { return size_ == values_.size(); }
  [[nodiscard]] double sum() const { return sum_; }
  [[nodiscard]] double mean() const { return sum_ / static_cast<double>(size_); }
  /// back(0) is the latest.
  [[nodiscard]] double back(std::size_t age) const {
    return values_[next_ > age ? next_ - 1 - age : next_ + values_.size() - 1 - age];
  }
  [[nodiscard]] double oldest() const { return back(size_ - 1); }
  [[nodiscard]] std::span<const double> unordered() const { return {values_.data(), size_}; }

  void persist(auto& archive) {
    const std::size_t capacity = values_.size();
    archive(values_, next_, size_, sum_);
    archive.require(values_.size() == capacity && next_ < capacity && size_ <= capacity);
  }

 private:
  std::vector<double> values_;
  std::size_t next_ = 0;
  std::size_t size_ = 0;
  double sum_ = 0;
};

}  // namespace fabtrace::online

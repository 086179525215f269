#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "host/core/stats/random.hpp"
#include "kernels/backend.hpp"

namespace fabtrace::doctor {

using kernels::Index;
using kernels::View;

/// One operation on one backend: its seeded inputs, its time and its answer.
class Trial {
 public:
  /// `scale` is 1 for inputs that take a moment, and multiplies their sizes.
  Trial(kernels::Backend& backend, Index scale) : backend_(backend), scale_(scale) {}

  [[nodiscard]] kernels::Backend& backend() const { return backend_; }
  [[nodiscard]] Index scale() const { return scale_; }

  /// Uniform between `low` and `high`.
  std::vector<double> draw(Index count, double low = -1, double high = 1);

  /// These arrays last as long as the trial.
  template <class T>
  View<T> input(const std::vector<T>& values) {
    return hold(backend_.upload(values));
  }
  View<double> noise(Index count, double low = -1, double high = 1) {
    return input(draw(count, low, high));
  }
  template <class T = double>
  View<T> output(Index count) {
    return hold(backend_.allocate<T>(count));
  }

  /// Times the operation, from when its inputs are in place until it has finished.
  void run(const std::function<void()>& operation);

  /// Adds arrays to the answer.
  template <class... T>
  void answer_with(View<T>... arrays) {
    (answer_with(backend_.download(arrays)), ...);
  }
  template <class T>
  void answer_with(const std::vector<T>& values) {
    answer_.insert(answer_.end(), values.begin(), values.end());
  }

  [[nodiscard]] const std::vector<double>& answer() const { return answer_; }
  [[nodiscard]] double seconds() const { return seconds_; }

 private:
  template <class T>
  View<T> hold(const kernels::Buffer<T>& buffer) {
    held_.push_back(buffer.memory);
    return buffer;
  }

  kernels::Backend& backend_;
  Index scale_;
  stats::Random random_{1};
  std::vector<std::shared_ptr<void>> held_;
  std::vector<double> answer_;
  double seconds_ = 0;
};

struct Operation {
  std::string_view name;
  void (*exercise)(Trial& trial);
  /// Of a difference from the CPU, relative to the CPU's value or to 1 if that is larger.
  double tolerance = 1e-9;
};

/// Every operation of a backend.
std::span<const Operation> operations();

}  // namespace fabtrace::doctor

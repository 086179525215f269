#include "host/core/doctor/trial.hpp"

#include <chrono>

namespace fabtrace::doctor {

std::vector<double> Trial::draw(Index count, double low, double high) {
  std::vector<double> values(count);
  for (double& value : values) value = random_.uniform(low, high);
  return values;
}

void Trial::run(const std::function<void()>& operation) {
  backend_.finish();
  const auto start = std::chrono::steady_clock::now();
  operation();
  backend_.finish();
  seconds_ = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

}  // namespace fabtrace::doctor

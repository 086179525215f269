#include "host/core/doctor/doctor.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "host/core/doctor/trial.hpp"
#include "io/option_names.hpp"
#include "kernels/cpu/cpu_backend.hpp"
#include "kernels/cpu/vector_target.hpp"

namespace fabtrace::doctor {
namespace {

double largest_difference(const std::vector<double>& found, const std::vector<double>& expected) {
  double largest = 0;
  for (std::size_t at = 0; at < expected.size(); ++at) {
    const double difference =
        std::abs(found[at] - expected[at]) / std::max(std::abs(expected[at]), 1.0);
    if (std::isnan(difference)) return std::numeric_limits<double>::infinity();
    largest = std::max(largest, difference);
  }
  return largest;
}

OperationCheck compare(const Operation& operation, kernels::Backend& gpu, kernels::Backend& cpu,
                       Index scale) {
  OperationCheck check{std::string(operation.name)};
  Trial expected(cpu, scale);
  operation.exercise(expected);
  check.cpu_seconds = expected.seconds();
  try {
    Trial found(gpu, scale);
    operation.exercise(found);
    check.gpu_seconds = found.seconds();
    check.difference = largest_difference(found.answer(), expected.answer());
    if (*check.difference > operation.tolerance) {
      check.problem =
          fmt::format("{} differs from the CPU by {:.2g}", check.name, *check.difference);
    }
  } catch (const Error& error) {
    check.problem = fmt::format("{} failed: {}", check.name, error.what());
  }
  return check;
}

DeviceReport examine(const Cuda& cuda, int device, const Engine& engine, Index scale) {
  DeviceReport report{device, cuda.devices[device]};
  std::shared_ptr<kernels::Backend> gpu;
  try {
    gpu = cuda.module->make_backend(device);
  } catch (const Error& error) {
    report.problem = error.what();
    return report;
  }
  const auto cpu = kernels::cpu::make_backend(engine.threads(), engine.memory());
  const std::string task = fmt::format("checking GPU {}", device);
  for (const Operation& operation : operations()) {
    engine.monitor().progress(task, std::ssize(report.checks), std::ssize(operations()));
    // The first call loads kernels and grows the pool, so the second is the one that is timed.
    OperationCheck check = compare(operation, *gpu, *cpu, scale);
    if (check.problem.empty()) check = compare(operation, *gpu, *cpu, scale);
    if (report.problem.empty()) report.problem = check.problem;
    report.checks.push_back(std::move(check));
  }
  return report;
}

}  // namespace

Diagnosis diagnose(const Cuda& cuda, std::optional<int> device, const Engine& engine,
                   std::int64_t scale) {
  if (device) require_device(cuda, *device);
  Diagnosis diagnosis{
      engine.threads(), kernels::cpu::vector_targets().front(), cuda.reason, {}, cuda.broken};
  for (int number = 0; number < std::ssize(cuda.devices); ++number) {
    if (device.value_or(number) != number) continue;
    diagnosis.devices.push_back(examine(cuda, number, engine, scale));
  }
  const auto failed = std::ranges::count_if(
      diagnosis.devices, [](const DeviceReport& report) { return !report.problem.empty(); });
  if (failed > 0) diagnosis.found_fault = true;
  if (failed > 0 && failed == std::ssize(diagnosis.devices)) {
    diagnosis.cuda_reason = diagnosis.devices.front().problem;
  }
  return diagnosis;
}

std::string quick_check(kernels::Backend& gpu, kernels::Backend& cpu) {
  for (const Operation& operation : operations()) {
    std::string problem = compare(operation, gpu, cpu, 1).problem;
    if (!problem.empty()) return problem;
  }
  return {};
}

void require_device(const Cuda& cuda, int device) {
  if (!cuda.available() || device < std::ssize(cuda.devices)) return;
  throw InputError(io::message("`device={}`: the last GPU here is number {}; see fabtrace doctor",
                               device, cuda.devices.size() - 1));
}

}  // namespace fabtrace::doctor

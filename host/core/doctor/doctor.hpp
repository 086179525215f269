#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "fabtrace/engine.hpp"
#include "host/core/doctor/cuda_module.hpp"
#include "host/core/doctor/parts.hpp"

// Which backends run here, and whether a GPU gives the CPU's answers.
namespace fabtrace::doctor {

struct OperationCheck {
  std::string name;
  std::string problem;  ///< Empty if the answers agree.
  std::optional<double> difference;
  double cpu_seconds = 0;
  double gpu_seconds = 0;
};

struct DeviceReport {
  int number = 0;
  kernels::cuda::DeviceInfo info;
  std::string problem;  ///< The first; empty if the device opened and passed every check.
  std::vector<OperationCheck> checks;
};

struct Diagnosis {
  int threads = 0;
  std::string vector_target;  ///< The best that this CPU has.
  std::string cuda_reason;    ///< Empty if some GPU passed.
  std::vector<DeviceReport> devices;
  bool found_fault = false;  ///< CUDA is installed, and some of it does not work.
  std::vector<Part> parts;
};

/// Inputs large enough to time.
constexpr std::int64_t kTimedScale = 48;

/// Checks and times every operation on `device`, or on each if there is none.
Diagnosis diagnose(const Cuda& cuda, std::optional<int> device, const Engine& engine,
                   std::int64_t scale = kTimedScale);

/// The same checks on tiny inputs. Returns the first problem, or nothing.
std::string quick_check(kernels::Backend& gpu, kernels::Backend& cpu);

/// Throws InputError if there are devices and `device` is not one of them.
void require_device(const Cuda& cuda, int device);

}  // namespace fabtrace::doctor

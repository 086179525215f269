#include "host/fronts/present/doctor.hpp"

#include <fmt/core.h>

#include "host/fronts/present/text_table.hpp"
#include "io/text/counted.hpp"

namespace fabtrace::present {
namespace {

std::string capability_of(const kernels::cuda::DeviceInfo& info) {
  return fmt::format("{}.{}", info.major, info.minor);
}

io::Json operation_check_json(const doctor::OperationCheck& check) {
  return io::Json::object(
      {{"name", check.name},
       {"passed", check.problem.empty()},
       {"difference", check.difference},
       {"cpu_seconds", check.cpu_seconds},
       {"gpu_seconds", check.difference ? io::Json(check.gpu_seconds) : io::Json()}});
}

io::Json gpu_json(const doctor::DeviceReport& device) {
  return io::Json::object(
      {{"device", device.number},
       {"name", device.info.name},
       {"capability", capability_of(device.info)},
       {"memory", device.info.memory},
       {"passed", device.problem.empty()},
       {"reason", device.problem},
       {"operations", io::Json::array_of(device.checks, operation_check_json)}});
}

io::Json optional_part_json(const doctor::Part& part) {
  return io::Json::object({{"name", part.name}, {"found", part.found}, {"details", part.details}});
}

std::string optional_parts_text(const std::vector<doctor::Part>& parts) {
  TextTable table({"library", "found", "details"});
  for (const auto& part : parts) table.add({part.name, part.found ? "yes" : "no", part.details});
  return "\n" + table.str();
}

std::string gpu_text(const doctor::DeviceReport& device) {
  const auto& info = device.info;
  std::string text = fmt::format(
      "\nGPU {}: {}, compute capability {}, {} multiprocessors, {:.1f} GiB, f64 at 1/{} of f32\n",
      device.number, printable(info.name), capability_of(info), info.multiprocessors,
      static_cast<double>(info.memory) / (1 << 30), info.single_to_double_ratio);
  TextTable table({"operation", "check", "difference", "CPU ms", "GPU ms", "speed-up"});
  for (const auto& check : device.checks) {
    const auto if_it_ran = [&](const std::string& cell) { return check.difference ? cell : ""; };
    table.add({check.name, check.problem.empty() ? "ok" : "FAILED",
               if_it_ran(fmt::format("{:.1e}", check.difference.value_or(0))),
               fmt::format("{:.2f}", 1e3 * check.cpu_seconds),
               if_it_ran(fmt::format("{:.2f}", 1e3 * check.gpu_seconds)),
               if_it_ran(fmt::format("{:.1f}", check.cpu_seconds / check.gpu_seconds))});
  }
  if (!table.empty()) text += table.str();
  if (!device.problem.empty()) text += "Do not use this GPU: " + printable(device.problem) + "\n";
  return text;
}

}  // namespace

io::Json diagnosis_json(const doctor::Diagnosis& diagnosis) {
  io::Json backends = io::Json::array();
  backends.push(io::Json::object({{"name", "cpu"},
                                  {"available", true},
                                  {"reason", ""},
                                  {"threads", diagnosis.threads},
                                  {"vector_target", diagnosis.vector_target}}));
  backends.push(io::Json::object({{"name", "cuda"},
                                  {"available", diagnosis.cuda_reason.empty()},
                                  {"reason", diagnosis.cuda_reason},
                                  {"devices", io::Json::array_of(diagnosis.devices, gpu_json)}}));
  return io::Json::object({{"version", version()},
                           {"backends", backends},
                           {"libraries", io::Json::array_of(diagnosis.parts, optional_part_json)}});
}

std::string diagnosis_text(const doctor::Diagnosis& diagnosis) {
  const bool has_cuda = diagnosis.cuda_reason.empty();
  TextTable table({"backend", "available", "details"});
  table.add({"cpu", "yes",
             fmt::format("{}, {} vectors", io::counted(diagnosis.threads, "thread"),
                         diagnosis.vector_target)});
  table.add({"cuda", has_cuda ? "yes" : "no", has_cuda ? "checked below" : diagnosis.cuda_reason});
  std::string text = "fabtrace " + version() + "\n" + table.str();
  text += optional_parts_text(diagnosis.parts);
  for (const auto& device : diagnosis.devices) text += gpu_text(device);
  return text;
}

}  // namespace fabtrace::present

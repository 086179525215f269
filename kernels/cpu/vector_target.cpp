#include "kernels/cpu/vector_target.hpp"

#include <hwy/targets.h>
#include <strings.h>

#include <cstdint>

#include "fabtrace/error.hpp"

namespace fabtrace::kernels::cpu {
namespace {

// Read once, since narrowing the choice also narrows what Highway reports.
const std::vector<std::int64_t>& target_bits() {
  static const std::vector<std::int64_t> bits = hwy::SupportedAndGeneratedTargets();
  return bits;
}

}  // namespace

const std::vector<std::string>& vector_targets() {
  static const std::vector<std::string> names = [] {
    std::vector<std::string> all;
    for (const std::int64_t bit : target_bits()) all.emplace_back(hwy::TargetName(bit));
    return all;
  }();
  return names;
}

void use_vector_target(const std::string& name) {
  std::string known;
  for (const std::int64_t bit : target_bits()) {
    if (strcasecmp(name.c_str(), hwy::TargetName(bit)) == 0) {
      // Better targets have lower bits.
      hwy::DisableTargets(bit - 1);
      return;
    }
    known += (known.empty() ? "" : ", ") + std::string(hwy::TargetName(bit));
  }
  throw InputError("FABTRACE_VECTOR_TARGET is " + name + ", but this machine runs " + known +
                   "; choose one of those, or unset it");
}

}  // namespace fabtrace::kernels::cpu

#include "host/core/engine/resources.hpp"

#include <unistd.h>

#include <algorithm>
#include <fstream>

#include "host/core/jobs/cluster.hpp"
#include "kernels/parallel.hpp"

namespace fabtrace {
namespace {

std::size_t machine_memory() {
  auto bytes = static_cast<std::size_t>(sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGE_SIZE));
  // A container or batch job is killed at its cgroup's limit, long before the machine is full.
  std::size_t limit = 0;
  if (std::ifstream("/sys/fs/cgroup/memory.max") >> limit) bytes = std::min(bytes, limit);
  return bytes;
}

}  // namespace

int default_threads() {
  const int neighbours = jobs::placement().local_ranks;
  if (neighbours == 1) return kernels::available_cores();
  // A rank may be bound to cores of its own, or to all that its neighbours have too.
  const auto share = static_cast<int>(sysconf(_SC_NPROCESSORS_ONLN)) / neighbours;
  return std::clamp(share, 1, kernels::available_cores());
}

std::size_t default_memory() { return machine_memory() / 2 / jobs::placement().local_ranks; }

}  // namespace fabtrace

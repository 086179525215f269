#include "host/jobs/jobs.hpp"

#include <algorithm>
#include <numeric>

namespace fabtrace::jobs {

std::size_t run(const Batch& batch, const Checkpoints& /*checkpoints*/, const Engine& engine) {
  std::vector<std::size_t> order(batch.costs.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](std::size_t a, std::size_t b) { return batch.costs[a] > batch.costs[b]; });
  const auto total = static_cast<std::int64_t>(order.size());
  if (batch.prepare && total > 0) batch.prepare(order[0]);
  for (std::int64_t done = 0; done < total; ++done) {
    engine.monitor().progress(batch.task, done, total);
    if (batch.prepare && done + 1 < total) batch.prepare(order[done + 1]);
    batch.collect(order[done], batch.compute(order[done]));
  }
  return 0;
}

void discard(const Checkpoints& /*checkpoints*/) {}

bool is_leader() { return true; }

void broadcast(std::string& /*bytes*/) {}

}  // namespace fabtrace::jobs

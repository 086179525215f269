#pragma once

#include <condition_variable>
#include <cstddef>
#include <deque>
#include <exception>
#include <mutex>
#include <optional>
#include <thread>
#include <vector>

#include "host/core/jobs/transport.hpp"

namespace fabtrace::jobs {

/// The leader's queue of jobs. A thread answers the other ranks, so the leader can compute too.
class Dispatcher {
 public:
  /// Sends each other rank its first job, with `identity` to check; `transport` is null if there
  /// are none. Their results wait in an inbox, and once it holds `inbox_bytes` the ranks wait too.
  Dispatcher(std::vector<std::size_t> order, const std::string& identity, Transport* transport,
             std::size_t inbox_bytes);

  [[nodiscard]] std::optional<std::size_t> first_job() const;
  /// A claim `ahead`, made before the claimant's current job, is refused near the end, when
  /// another rank may be free sooner.
  std::optional<std::size_t> claim(bool ahead);

  /// The next result or warning from another rank. With `wait`, nothing means that all are done.
  std::optional<Message> take(bool wait);

 private:
  void serve(const std::stop_token& stop);
  void assign(int rank, std::optional<std::size_t> job, const std::string& identity = {});
  bool inbox_is_full();

  std::vector<std::size_t> order_;
  Transport* transport_;
  std::size_t ranks_;
  std::size_t inbox_limit_;
  std::size_t working_ranks_ = 0;

  std::mutex mutex_;
  std::condition_variable changed_;
  std::size_t handed_out_;
  std::deque<Message> inbox_;
  std::size_t inbox_bytes_ = 0;
  bool serving_ = false;
  std::exception_ptr failure_;
  std::jthread server_;  ///< Last, so that it is stopped first.
};

}  // namespace fabtrace::jobs

#pragma once

#include <cstdint>
#include <optional>
#include <string>

// What the MPI module offers. It is loaded at run time, so the program starts without MPI.
namespace fabtrace::jobs {

struct Placement {
  int rank = 0;
  int ranks = 1;
  int local_rank = 0;  ///< Among the ranks on the same machine.
  int local_ranks = 1;
};

struct Message {
  enum class Kind : std::uint64_t { data, claim, claim_ahead, job, no_job, result, warning };
  Kind kind = Kind::data;
  std::uint64_t number = 0;
  std::string bytes;
  int peer = 0;  ///< The rank that it goes to, or came from.
};

/// Messages between two ranks arrive in order. One thread at a time may make calls.
class Transport {
 public:
  [[nodiscard]] virtual Placement placement() const = 0;
  virtual void send(const Message& message) = 0;
  virtual Message receive(int from) = 0;
  /// A message from any rank, if one has arrived.
  virtual std::optional<Message> poll() = 0;
  /// Waits for the other ranks to finish too.
  virtual void finish() = 0;
  /// Ends every rank.
  virtual void abort(int exit_code) = 0;

 protected:
  ~Transport() = default;
};

/// Starts MPI. The module owns the result, which is null if MPI can't be used beside threads.
extern "C" Transport* fabtrace_open_transport();

}  // namespace fabtrace::jobs

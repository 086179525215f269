#include <mpi.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <thread>

#include "host/core/jobs/transport.hpp"

// MPI's own error handler ends the job, so no status is checked here.
namespace fabtrace::jobs {
namespace {

constexpr int kHeaderTag = 0;
constexpr int kBytesTag = 1;
constexpr std::size_t kMostBytesAtOnce = std::size_t{1} << 30;  // MPI counts in ints.

using Header = std::array<std::uint64_t, 3>;

// MPI's blocking calls spin, on a core that another rank may be computing on.
template <class Test>
void sleep_until(Test done) {
  constexpr std::chrono::microseconds kLongestPause(1000);
  for (std::chrono::microseconds pause(1); !done(); pause = std::min(2 * pause, kLongestPause)) {
    std::this_thread::sleep_for(pause);
  }
}

void send_bytes(const void* bytes, std::size_t count, int to, int tag) {
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Isend(bytes, static_cast<int>(count), MPI_BYTE, to, tag, MPI_COMM_WORLD, &request);
  sleep_until([&request] {
    int done = 0;
    MPI_Test(&request, &done, MPI_STATUS_IGNORE);
    return done != 0;
  });
}

std::optional<Message> take_message(int from) {
  int arrived = 0;
  MPI_Status status;
  // A probe may only drive the network, and see what that brought the next time.
  for (int attempt = 0; attempt < 2 && arrived == 0; ++attempt) {
    MPI_Iprobe(from, kHeaderTag, MPI_COMM_WORLD, &arrived, &status);
  }
  if (arrived == 0) return std::nullopt;
  Header header{};
  MPI_Recv(header.data(), sizeof header, MPI_BYTE, status.MPI_SOURCE, kHeaderTag, MPI_COMM_WORLD,
           MPI_STATUS_IGNORE);
  const auto [kind, number, size] = header;
  Message message{static_cast<Message::Kind>(kind), number, std::string(size, 0),
                  status.MPI_SOURCE};
  for (std::size_t at = 0; at < size; at += kMostBytesAtOnce) {
    MPI_Recv(&message.bytes[at], static_cast<int>(std::min(kMostBytesAtOnce, size - at)), MPI_BYTE,
             message.peer, kBytesTag, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  }
  return message;
}

class MpiTransport final : public Transport {
 public:
  MpiTransport() {
    MPI_Comm_rank(MPI_COMM_WORLD, &placement_.rank);
    MPI_Comm_size(MPI_COMM_WORLD, &placement_.ranks);
    MPI_Comm machine = MPI_COMM_NULL;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    MPI_Comm_rank(machine, &placement_.local_rank);
    MPI_Comm_size(machine, &placement_.local_ranks);
    MPI_Comm_free(&machine);
  }

  [[nodiscard]] Placement placement() const override { return placement_; }

  void send(const Message& message) override {
    const std::size_t size = message.bytes.size();
    const Header header{static_cast<std::uint64_t>(message.kind), message.number, size};
    send_bytes(header.data(), sizeof header, message.peer, kHeaderTag);
    for (std::size_t at = 0; at < size; at += kMostBytesAtOnce) {
      send_bytes(&message.bytes[at], std::min(kMostBytesAtOnce, size - at), message.peer,
                 kBytesTag);
    }
  }

  Message receive(int from) override {
    std::optional<Message> message;
    sleep_until([&] { return (message = take_message(from)).has_value(); });
    return std::move(*message);
  }

  std::optional<Message> poll() override { return take_message(MPI_ANY_SOURCE); }
  void finish() override { MPI_Finalize(); }
  void abort(int exit_code) override { MPI_Abort(MPI_COMM_WORLD, exit_code); }

 private:
  Placement placement_;
};

}  // namespace

Transport* fabtrace_open_transport() {
  int provided = MPI_THREAD_SINGLE;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
  if (provided < MPI_THREAD_SERIALIZED) return nullptr;
  static MpiTransport transport;
  return &transport;
}

}  // namespace fabtrace::jobs

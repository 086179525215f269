#include "host/core/jobs/cluster.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdlib>
#include <cstring>
#include <utility>

#include "host/core/jobs/jobs.hpp"
#include "io/module.hpp"

namespace fabtrace::jobs {
namespace {

Transport* joined = nullptr;
std::exception_ptr out_of_step;
thread_local int alone_scopes = 0;

int environment_number(const char* name) {
  int number = -1;
  if (const char* text = std::getenv(name)) std::from_chars(text, text + std::strlen(text), number);
  return number;
}

/// A shell under `srun --pty` has its step's variables, but starts a command on one task alone.
/// Steps started from that shell inherit SLURM_PTY_PORT, though not the terminal, and a task that
/// is no shell's job stays in the process group that Slurm gave it.
bool typed_in_slurm_shell() {
  if (std::getenv("SLURM_PTY_PORT") == nullptr) return false;
  if (getpgrp() == environment_number("SLURM_TASK_PID")) return false;
  const int terminal = open("/dev/tty", O_RDONLY | O_CLOEXEC);
  if (terminal >= 0) close(terminal);
  return terminal >= 0;
}

Transport* load_transport() {
  // Open MPI's own plug-ins need its symbols to be global.
  io::Module module("mpi", io::Module::Symbols::global);
  auto* const open = module.function<decltype(fabtrace_open_transport)>("fabtrace_open_transport");
  if (open == nullptr) {
    throw InputError(fmt::format(
        "cannot use MPI: {}; install Open MPI and build fabtrace with it, or run on one rank",
        module.problem()));
  }
  return open();
}

}  // namespace

Placement launched_as() {
  if (environment_number("FABTRACE_MPI") == 0) return {};
  // Slurm comes last, since mpirun may itself have been started by it. Its count for the step is
  // unset in a batch script, where only one process runs.
  constexpr std::array<std::pair<const char*, const char*>, 3> kVariables{
      {{"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"},
       {"PMI_RANK", "PMI_SIZE"},
       {"SLURM_PROCID", "SLURM_STEP_NUM_TASKS"}}};
  for (const auto& [rank, ranks] : kVariables) {
    const Placement found{environment_number(rank), environment_number(ranks)};
    if (found.rank < 0 || found.rank >= found.ranks) continue;
    const bool from_mpirun = rank == kVariables.front().first;
    return !from_mpirun && typed_in_slurm_shell() ? Placement() : found;
  }
  return {};
}

void join_cluster() {
  const int launched = launched_as().ranks;
  if (launched == 1 || joined != nullptr) return;
  joined = load_transport();
  if (joined == nullptr) {
    throw InputError("this MPI library was built without support for threads; use another");
  }
  if (joined->placement().ranks != launched) {
    throw InputError(fmt::format(
        "{} ranks were started, but MPI sees {}; use Open MPI's mpirun, or srun --mpi=pmix",
        launched, joined->placement().ranks));
  }
}

void leave_cluster() {
  if (peers() != nullptr) std::exchange(joined, nullptr)->finish();
}

void abort_cluster(int exit_code) {
  if (joined != nullptr) joined->abort(exit_code);
}

Placement placement() { return joined != nullptr ? joined->placement() : Placement(); }

Transport* peers() {
  if (alone_scopes > 0 || joined == nullptr) return nullptr;
  if (out_of_step) std::rethrow_exception(out_of_step);
  return joined;
}

void fall_out_of_step(std::exception_ptr failure) { out_of_step = std::move(failure); }

Alone::Alone() { ++alone_scopes; }
Alone::~Alone() { --alone_scopes; }

bool is_leader() { return alone_scopes > 0 || placement().rank == 0; }

void broadcast(std::string& bytes) {
  Transport* transport = peers();
  if (transport == nullptr) return;
  if (!is_leader()) {
    bytes = transport->receive(0).bytes;
    return;
  }
  Message message{.bytes = bytes, .peer = 1};
  for (; message.peer < placement().ranks; ++message.peer) transport->send(message);
}

std::size_t least_of_ranks(std::size_t value) {
  Transport* transport = peers();
  if (transport == nullptr) return value;
  if (!is_leader()) transport->send({.number = value});
  for (int rank = 1; is_leader() && rank < placement().ranks; ++rank) {
    value = std::min<std::size_t>(value, transport->receive(rank).number);
  }
  std::string least = std::to_string(value);
  broadcast(least);
  return std::stoull(least);
}

}  // namespace fabtrace::jobs

#pragma once

#include <cstddef>
#include <exception>
#include <string_view>

#include "host/core/jobs/transport.hpp"

// This process among the ranks of an MPI job. Until it joins, it is the only rank.
namespace fabtrace::jobs {

/// The rank and the number of ranks that mpirun or srun put in the environment, read without
/// starting MPI. FABTRACE_MPI=0 hides them.
Placement launched_as();

/// Loads and starts MPI. Throws InputError if it is absent or doesn't see the ranks launched.
void join_cluster();
/// Waits for all ranks to succeed.
void leave_cluster();
/// Ends the other ranks, if this one has joined them.
void abort_cluster(int exit_code);

Placement placement();
/// The least of all ranks' values. Every rank must call it.
std::size_t least_of_ranks(std::size_t value);

/// On a rank that is computing a job for the leader, has the leader show the warning.
void relay_warning(std::string_view message);

/// Null for a rank on its own. Rethrows the failure that left the ranks out of step, if any.
Transport* peers();
/// Records such a failure, so that it ends the job even if a caller catches it.
void fall_out_of_step(std::exception_ptr failure);

}  // namespace fabtrace::jobs

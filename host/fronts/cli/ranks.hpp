#pragma once

namespace fabtrace::cli {

/// run_program, which under mpirun or srun the ranks share, or leave to the first of them.
int run_on_ranks(int argc, const char* const* argv);

}  // namespace fabtrace::cli

#include <malloc.h>

#include "host/fronts/cli/ranks.hpp"
#include "io/output_file.hpp"

int main(int argc, char** argv) {
#ifdef __GLIBC__
  // One batch's buffers serve the next, in place of fresh pages from the system each time.
  mallopt(M_MMAP_THRESHOLD, 16 << 20);
  mallopt(M_TRIM_THRESHOLD, 32 << 20);
#endif
  fabtrace::io::remove_unfinished_outputs_on_signals();
  return fabtrace::cli::run_on_ranks(argc, argv);
}

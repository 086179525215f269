#include "host/cli/ranks.hpp"
#include "io/output_file.hpp"

int main(int argc, char** argv) {
  fabtrace::io::remove_unfinished_outputs_on_signals();
  return fabtrace::cli::run_on_ranks(argc, argv);
}

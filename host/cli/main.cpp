#include "host/cli/command.hpp"
#include "io/output_file.hpp"

int main(int argc, char** argv) {
  fabtrace::io::remove_unfinished_outputs_on_signals();
  return fabtrace::cli::run_program(argc, argv);
}

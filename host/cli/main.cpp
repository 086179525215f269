#include "host/cli/command.hpp"

int main(int argc, char** argv) { return fabtrace::cli::run_program(argc, argv); }

#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "fabtrace/read.hpp"
#include "host/cli/command.hpp"

namespace fabtrace::cli {

/// --delimiter, --decimal, --day-first, --month-first, --encoding, --missing and --header-line,
/// for a command that reads plain tables only.
void add_text_options(Command& command, TextOptions& options);

/// DATA and the flags that say how to read it.
struct DataArguments {
  std::vector<std::string> paths;
  std::vector<std::string> where;
  ReadOptions options;  ///< Set `checksums` before open() to have them.

  /// Adds DATA, the column roles, --where and the text options.
  void declare(Command& command, bool required = true);

  /// Reads "COL=V" from a flag such as --baseline, and makes COL metadata. Call it before open().
  RunFilter label_filter(const std::string& text);

  /// Throws InputError if writing `output` would replace one of the inputs.
  void protect(const std::filesystem::path& output) const;

  /// The runs that pass --where, of which there is at least one. Prints the roles that were guessed
  /// and what was repaired.
  [[nodiscard]] RunSource open(Session& session) const;
  /// Other files, as for --against: read in the same way, but without --where.
  [[nodiscard]] RunSource open(Session& session, const std::vector<std::string>& others) const;
};

}  // namespace fabtrace::cli

#pragma once

#include <string>
#include <vector>

#include "host/cli/command.hpp"
#include "host/cli/data_arguments.hpp"
#include "host/report/report.hpp"

namespace fabtrace::cli {

/// --report FILE.
struct ReportArgument {
  std::string path;

  [[nodiscard]] bool wanted() const { return !path.empty(); }
  void declare(Command& command);

  /// Before any work: throws InputError if the report can't be written, or would replace one of
  /// `other_files` that the command reads or writes.
  void check(const std::vector<std::string>& other_files) const;
  /// The same for DATA too, whose checksums it asks for.
  void prepare(DataArguments& data, const std::vector<std::string>& other_files = {}) const;
};

/// `side_files` are further inputs, such as a model; empty names are passed over.
report::Origin origin_of(const Session& session, report::Settings settings,
                         std::vector<InputFile> inputs, std::vector<DataNote> notes,
                         const std::vector<std::string>& side_files = {});

}  // namespace fabtrace::cli

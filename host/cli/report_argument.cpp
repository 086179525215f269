#include "host/cli/report_argument.hpp"

#include <algorithm>

#include "host/cli/session.hpp"
#include "host/jobs/jobs.hpp"
#include "io/output_file.hpp"
#include "io/text/byte_stream.hpp"

namespace fabtrace::cli {

void ReportArgument::declare(Command& command) {
  command.option("--report", path, "Also write a report with plots, as one HTML file")
      .placeholder("FILE");
}

void ReportArgument::check(const std::vector<std::string>& other_files) const {
  if (!wanted()) return;
  io::refuse_overwriting(path, other_files);
  const auto place = [](const std::string& name) {
    return std::filesystem::absolute(name).lexically_normal();
  };
  for (const std::string& other : other_files) {
    if (!other.empty() && place(other) == place(path)) {
      throw InputError("--report and another option both name " + path + "; give it its own file");
    }
  }
  // Opening a pipe would wait for its reader, and closing it again would end what that one reads.
  if (std::error_code unknown; jobs::is_leader() && !std::filesystem::is_fifo(path, unknown)) {
    const io::OutputFile trial(path);
  }
}

void ReportArgument::prepare(DataArguments& data,
                             const std::vector<std::string>& other_files) const {
  if (!wanted()) return;
  data.protect(path);
  check(other_files);
  data.options.checksums = jobs::is_leader();
}

report::Origin origin_of(const Session& session, report::Settings settings,
                         std::vector<InputFile> inputs, std::vector<DataNote> notes,
                         const std::vector<std::string>& side_files) {
  for (const std::string& path : side_files) {
    // A pipe can't be read a second time.
    if (std::error_code unknown; !std::filesystem::is_regular_file(path, unknown)) continue;
    inputs.push_back({path, std::filesystem::file_size(path), io::file_checksum(path, {})});
  }
  for (const std::string& warning : session.warnings()) {
    if (std::ranges::count(notes, warning, &DataNote::message) == 0)
      notes.push_back({"warning", warning});
  }
  settings.emplace_back("Seed", std::to_string(session.engine().seed()));
  return {session.command_line(), session.engine().backend_name(), std::move(settings),
          std::move(inputs), std::move(notes)};
}

}  // namespace fabtrace::cli

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "io/table/reader.hpp"
#include "io/text/names.hpp"

namespace fabtrace::io {
namespace {

namespace fs = std::filesystem;

// Also the lock files of Excel, and the folder that macOS adds to archives.
bool is_hidden(const fs::path& path) {
  const std::string name = path.filename().string();
  return name.starts_with('.') || name.starts_with("~$") || name == "__MACOSX";
}

// The tables that an earlier study wrote are no input.
bool is_study_output(const fs::path& path) {
  std::error_code ignored;
  return fs::exists(path / "results.h5", ignored) && fs::exists(path / "findings.csv", ignored);
}

std::string table_extension(fs::path path) {
  if (lower_case(path.extension().string()) == ".gz") path = path.stem();
  return lower_case(path.extension().string());
}

std::vector<std::string> tables_in_folder(const std::string& folder) {
  std::vector<std::string> tables;
  std::vector<std::string> other_text;
  std::error_code error;
  for (fs::recursive_directory_iterator entry(folder, error), end; !error && entry != end;
       entry.increment(error)) {
    std::error_code ignored;
    if (is_hidden(entry->path()) ||
        (entry->is_directory(ignored) && is_study_output(entry->path()))) {
      entry.disable_recursion_pending();
    } else if (!entry->is_directory(ignored)) {
      const std::string extension = table_extension(entry->path());
      if (extension == ".csv" || extension == ".tsv") tables.push_back(entry->path());
      if (extension == ".txt" || extension == ".dat") other_text.push_back(entry->path());
    }
  }
  if (error) {
    throw InputError(fmt::format("cannot read all of the folder {}: {}; check its permissions",
                                 folder, error.message()));
  }
  // Beside CSV files, a .txt file is a note.
  if (tables.empty()) tables = std::move(other_text);
  if (tables.empty()) {
    throw InputError(fmt::format(
        "the folder {} has no .csv, .tsv, .txt or .dat files; name the files themselves", folder));
  }
  std::ranges::sort(tables, naturally_before);
  return tables;
}

}  // namespace

std::vector<std::string> list_tables(const std::vector<std::string>& paths) {
  std::vector<std::string> files;
  std::set<fs::path> listed;
  for (const auto& path : paths) {
    std::error_code error;
    for (auto& file : fs::is_directory(path, error) ? tables_in_folder(path) : std::vector{path}) {
      const fs::path real = fs::canonical(file, error);
      if (error || listed.insert(real).second) files.push_back(std::move(file));
    }
  }
  return files;
}

}  // namespace fabtrace::io

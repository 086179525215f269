#include "io/text/table_files.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "io/archive/zip.hpp"
#include "io/text/names.hpp"

namespace fabtrace::io {
namespace {

namespace fs = std::filesystem;

/// Of these kinds, a folder gives the first that it has: beside CSV files, a .txt file is a note.
enum class FileKind { csv, parquet, other_text, workbook, archive, none };

// Also the lock files of Excel, the folder that macOS adds to archives, and Spark's unfinished
// work.
bool is_hidden(const fs::path& path) {
  const std::string name = path.filename().string();
  return name.starts_with('.') || name.starts_with("~$") || name == "__MACOSX" ||
         name == "_temporary";
}

// The tables that an earlier study wrote are no input.
template <class Exists>
bool is_study_output(const fs::path& folder, Exists exists) {
  return exists(folder / "results.h5") && exists(folder / "findings.csv");
}

fs::path without_compression(const fs::path& path) {
  const std::string extension = lower_case(path.extension().string());
  return extension == ".gz" || extension == ".zst" ? path.stem() : path.filename();
}

FileKind file_kind(const fs::path& path) {
  const std::string extension = lower_case(without_compression(path).extension().string());
  if (extension == ".csv" || extension == ".tsv") return FileKind::csv;
  if (extension == ".parquet" || extension == ".parq" || extension == ".pq")
    return FileKind::parquet;
  if (extension == ".xlsx" || extension == ".xlsm") return FileKind::workbook;
  if (extension == ".zip") return FileKind::archive;
  const bool text = extension == ".txt" || extension == ".dat";
  return text && lower_case(table_stem(path)) != "readme" ? FileKind::other_text : FileKind::none;
}

std::vector<std::string> tables_among(std::vector<std::string> files, const std::string& place,
                                      const Monitor& monitor) {
  std::ranges::sort(files, naturally_before);
  std::map<FileKind, std::vector<std::string>> by_kind;
  for (std::string& file : files) {
    // Such a table keeps the files of rows that were since replaced or deleted.
    if (('/' + file).find("/_delta_log/") != std::string::npos ||
        file.ends_with(".metadata.json")) {
      by_kind[FileKind::none].push_back(std::move(file));
    } else if (const FileKind kind = file_kind(file); kind != FileKind::none) {
      by_kind[kind].push_back(std::move(file));
    }
  }
  const bool versioned = by_kind.erase(FileKind::none) > 0;
  if (by_kind.empty()) {
    throw InputError(
        place +
        " has no .csv, .tsv, .txt, .dat, .parquet or .xlsx files; name the files themselves");
  }
  auto chosen = by_kind.extract(by_kind.begin());
  if (versioned && chosen.key() == FileKind::parquet) {
    throw InputError(place +
                     " is a Delta or Iceberg table, whose files may hold rows that were deleted; "
                     "export it as Parquet, or name the files themselves");
  }
  by_kind.erase(FileKind::other_text);
  for (auto& [kind, others] : by_kind) {
    for (std::string& other : others) other = fs::path(other).filename();
    monitor.warn(fmt::format("{}: files of another format are not read: {}; name them to add them",
                             place, list_names(others, 3)));
  }
  return std::move(chosen.mapped());
}

std::vector<std::string> tables_in_folder(const std::string& folder, const Monitor& monitor) {
  std::vector<std::string> files;
  std::error_code error;
  std::error_code ignored;
  const auto exists = [&ignored](const fs::path& path) { return fs::exists(path, ignored); };
  for (fs::recursive_directory_iterator entry(folder, error), end; !error && entry != end;
       entry.increment(error)) {
    if (is_hidden(entry->path()) ||
        (entry->is_directory(ignored) && is_study_output(entry->path(), exists))) {
      entry.disable_recursion_pending();
    } else if (!entry->is_directory(ignored)) {
      files.push_back(entry->path());
    }
  }
  if (error) {
    throw InputError(fmt::format("cannot read all of the folder {}: {}; check its permissions",
                                 folder, error.message()));
  }
  return tables_among(std::move(files), "the folder " + folder, monitor);
}

}  // namespace

std::vector<std::string> tables_in_archive(const ZipArchive& archive, const Monitor& monitor) {
  std::vector<std::string> members = archive.members();
  std::erase_if(members, [&archive](const fs::path& member) {
    const auto exists = [&archive](const fs::path& path) { return archive.has(path); };
    return std::any_of(member.begin(), member.end(), is_hidden) ||
           (member.has_parent_path() && is_study_output(member.parent_path(), exists));
  });
  // A lone file is what was meant, whatever its name.
  if (members.size() != 1) members = tables_among(std::move(members), archive.name(), monitor);
  archive.check_size(members);
  return members;
}

std::vector<std::string> list_tables(const std::vector<std::string>& paths,
                                     const Monitor& monitor) {
  std::vector<std::string> files;
  std::set<fs::path> listed;
  for (const auto& path : paths) {
    std::error_code error;
    for (auto& file :
         fs::is_directory(path, error) ? tables_in_folder(path, monitor) : std::vector{path}) {
      const fs::path real = fs::canonical(file, error);
      if (!error && !listed.insert(real).second) continue;
      const auto archive = ZipArchive::at(file);
      if (!archive || archive->is_workbook()) {
        files.push_back(std::move(file));
        continue;
      }
      for (const auto& member : tables_in_archive(*archive, monitor))
        files.push_back(file + '/' + member);
    }
  }
  return files;
}

bool is_workbook(const fs::path& path) {
  const auto archive = ZipArchive::at(outer_path(path));
  return archive && (archive->is_workbook() || file_kind(path) == FileKind::workbook);
}

std::string table_stem(const fs::path& path) { return without_compression(path).stem(); }

std::int64_t table_bytes(const fs::path& path) {
  const auto [archive, inside] = inner_path(path);
  if (archive) {
    return static_cast<std::int64_t>(archive->has(inside) ? archive->inflated_bytes(inside)
                                                          : archive->packed_bytes());
  }
  std::error_code error;
  const std::uintmax_t bytes = fs::file_size(path, error);
  return error ? 0 : static_cast<std::int64_t>(bytes);
}

}  // namespace fabtrace::io

#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include "fabtrace/monitor.hpp"

namespace fabtrace::io {

class ZipArchive;

/// The files that `paths` name, with each folder or zip archive replaced by the tables in it and
/// below it, in natural order (run2 before run10). Throws InputError if a path leads to none.
std::vector<std::string> list_tables(const std::vector<std::string>& paths,
                                     const Monitor& monitor = {});

/// The members that are tables, by the same rules.
std::vector<std::string> tables_in_archive(const ZipArchive& archive, const Monitor& monitor);

/// Whether `path` is a workbook, or a sheet of one.
bool is_workbook(const std::filesystem::path& path);

/// "run7" for PM1/run7.csv.gz.
std::string table_stem(const std::filesystem::path& path);

/// Of a file or a member of an archive; 0 for what can't be read twice, such as a pipe.
std::int64_t table_bytes(const std::filesystem::path& path);

}  // namespace fabtrace::io

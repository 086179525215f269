#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>

namespace fabtrace::io {

/// A file that appears whole or not at all: it is written under a temporary name beside its own,
/// and renamed by commit(). A device or a pipe, such as /dev/stdout, is written directly.
class OutputFile {
 public:
  /// Throws InputError if the file can't be created.
  explicit OutputFile(std::filesystem::path path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  /// Removes the temporary file unless it was committed.
  ~OutputFile();

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  /// For a library that writes by name. Empty for a device or a pipe.
  [[nodiscard]] const std::filesystem::path& temporary_path() const { return temporary_; }

  /// Buffered. Throws Error if the disk is full.
  void write(std::string_view bytes);
  void commit();

 private:
  void create_temporary();
  void flush();

  std::filesystem::path path_;
  std::filesystem::path target_;  ///< `path_` with symbolic links resolved.
  std::filesystem::path temporary_;
  std::string buffer_;
  int descriptor_ = -1;
  int slot_ = -1;
};

/// Writes a whole file through an OutputFile.
void write_file(const std::filesystem::path& path, std::string_view bytes);

/// Creates a folder for outputs, with its parents, unless it exists.
void make_folder(const std::filesystem::path& path);

/// Throws InputError if `output` is one of `inputs` under any name.
void refuse_overwriting(const std::filesystem::path& output, std::span<const std::string> inputs);

/// Throws InputError, ending with `alternative`, if `bytes` won't fit where `output` goes.
void require_disk_space(const std::filesystem::path& output, double bytes,
                        std::string_view alternative = "write it to another disk");

/// Throws the Error for a write to `path` that failed with the given errno.
[[noreturn]] void fail_to_write(const std::filesystem::path& path, int error_number);

/// Such as "1.5 GB", in powers of 1024 as the memory limit is.
std::string format_bytes(double bytes);

/// Makes SIGINT, SIGTERM, SIGHUP and SIGPIPE remove unfinished outputs before they end the
/// process. For programs: a library leaves signals alone.
void remove_unfinished_outputs_on_signals();

}  // namespace fabtrace::io

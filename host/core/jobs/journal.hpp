#pragma once

#include <cstddef>
#include <cstdio>
#include <filesystem>
#include <functional>
#include <memory>
#include <string>

namespace fabtrace::jobs {

/// The results of one batch, appended to one file as they come. Each carries a digest of itself
/// and of the batch's identity, so neither a torn write nor another batch's result is read back.
class Journal {
 public:
  static constexpr const char* kExtension = ".checkpoint";

  /// Throws InputError if the file can't be written, or another process is writing it.
  Journal(std::filesystem::path path, std::string identity);
  Journal(const Journal&) = delete;
  Journal& operator=(const Journal&) = delete;
  /// Removes a file that holds nothing, and its folder if that leaves it empty.
  ~Journal();

  [[nodiscard]] bool empty() const;
  /// Reads results up to the first that is damaged or foreign. Call it before start_appending().
  void replay(const std::function<void(std::size_t job, std::string result)>& reuse);
  /// Drops whatever was not replayed.
  void start_appending();
  void append(std::size_t job, const std::string& result);

 private:
  [[nodiscard]] std::string digest(std::size_t job, const std::string& result) const;

  std::filesystem::path path_;
  std::string identity_;
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_;
  std::size_t sound_bytes_ = 0;
};

}  // namespace fabtrace::jobs

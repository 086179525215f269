#include "io/output_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <chrono>
#include <csignal>
#include <system_error>
#include <utility>

#include "fabtrace/error.hpp"
#include "io/archive/zip.hpp"

namespace fabtrace::io {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kWriteBuffer = 1 << 20;
constexpr std::string_view kPartSuffix = ".fabtrace-part";

// Lock-free, since a signal handler reads it.
std::array<std::atomic<const char*>, 256> unfinished_outputs;

int list_as_unfinished(const char* path) {
  for (std::size_t slot = 0; slot < unfinished_outputs.size(); ++slot) {
    const char* vacant = nullptr;
    if (unfinished_outputs[slot].compare_exchange_strong(vacant, path))
      return static_cast<int>(slot);
  }
  return -1;
}

extern "C" void remove_unfinished_and_end(int signal_number) {
  for (const auto& entry : unfinished_outputs) {
    if (const char* path = entry.load()) unlink(path);
  }
  std::signal(signal_number, SIG_DFL);
  std::raise(signal_number);
}

fs::path folder_of(const fs::path& path) {
  return path.has_parent_path() ? path.parent_path() : ".";
}

// SIGKILL leaves a temporary file behind. A live writer holds a lock on its own, from just after
// creating it.
void remove_abandoned_parts(const fs::path& folder, const std::string& prefix) {
  std::error_code error;
  const auto settled = fs::file_time_type::clock::now() - std::chrono::seconds(10);
  for (fs::directory_iterator entry(folder, error), end; !error && entry != end;
       entry.increment(error)) {
    const std::string name = entry->path().filename().string();
    if (!name.starts_with(prefix) || !name.ends_with(kPartSuffix)) continue;
    const int part = open(entry->path().c_str(), O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
    if (part < 0) continue;
    std::error_code ignored;
    if (entry->last_write_time(ignored) < settled && flock(part, LOCK_EX | LOCK_NB) == 0) {
      unlink(entry->path().c_str());
    }
    close(part);
  }
}

[[noreturn]] void fail_to_create(const fs::path& path, int error_number) {
  if (error_number == ENOSPC || error_number == EDQUOT) fail_to_write(path, error_number);
  if (error_number == ENOENT) {
    throw InputError(fmt::format("cannot write {}: the folder {} does not exist; create it first",
                                 path.string(), folder_of(path).string()));
  }
  throw InputError(fmt::format("cannot write {}: {}; choose another place", path.string(),
                               std::generic_category().message(error_number)));
}

}  // namespace

OutputFile::OutputFile(fs::path path) : path_(std::move(path)), target_(path_) {
  if (path_.empty()) throw InputError("the output's name is empty; give a file name");
  struct stat existing {};
  const bool exists = stat(path_.c_str(), &existing) == 0;
  if ((exists && S_ISDIR(existing.st_mode)) || !path_.has_filename()) {
    throw InputError(
        fmt::format("cannot write {}: it is a folder; give a file name", path_.string()));
  }
  if (exists && !S_ISREG(existing.st_mode)) {
    descriptor_ = open(path_.c_str(), O_WRONLY | O_CLOEXEC);
    if (descriptor_ < 0) fail_to_create(path_, errno);
    return;
  }
  if (exists) {
    // A rename would go through, but a read-only file was protected on purpose.
    if (access(path_.c_str(), W_OK) != 0) fail_to_create(path_, errno);
    target_ = fs::canonical(path_);
  }
  create_temporary();
  if (exists) fchmod(descriptor_, existing.st_mode & 0777);
}

void OutputFile::create_temporary() {
  static std::atomic<int> serial = 0;
  const std::string prefix = "." + target_.filename().string().substr(0, 160) + ".";
  remove_abandoned_parts(folder_of(target_), prefix);
  do {
    temporary_ = fs::absolute(folder_of(target_)) /
                 fmt::format("{}{}-{}{}", prefix, getpid(), serial++, kPartSuffix);
    descriptor_ = open(temporary_.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  } while (descriptor_ < 0 && errno == EEXIST);
  if (descriptor_ < 0) fail_to_create(path_, errno);
  slot_ = list_as_unfinished(temporary_.c_str());
  flock(descriptor_, LOCK_SH | LOCK_NB);
}

OutputFile::~OutputFile() {
  if (descriptor_ >= 0) {
    if (!temporary_.empty()) unlink(temporary_.c_str());
    close(descriptor_);
  }
  if (slot_ >= 0) unfinished_outputs[slot_] = nullptr;
}

void OutputFile::write(std::string_view bytes) {
  buffer_ += bytes;
  if (buffer_.size() >= kWriteBuffer) flush();
}

void OutputFile::flush() {
  for (std::string_view rest = buffer_; !rest.empty();) {
    const ssize_t written = ::write(descriptor_, rest.data(), rest.size());
    if (written < 0 && errno != EINTR) fail_to_write(path_, errno);
    if (written > 0) rest.remove_prefix(written);
  }
  buffer_.clear();
}

void OutputFile::commit() {
  flush();
  if (!temporary_.empty()) {
    if (fsync(descriptor_) != 0 && errno != EINVAL) fail_to_write(path_, errno);
    if (rename(temporary_.c_str(), target_.c_str()) != 0) fail_to_write(path_, errno);
    // The new name must outlast a power cut too.
    const int folder = open(folder_of(target_).c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder >= 0) {
      fsync(folder);
      close(folder);
    }
  }
  close(std::exchange(descriptor_, -1));
}

void write_file(const fs::path& path, std::string_view bytes) {
  OutputFile file(path);
  file.write(bytes);
  file.commit();
}

void make_folder(const fs::path& path) {
  std::error_code error;
  fs::create_directories(path, error);
  if (error) {
    throw InputError(fmt::format("cannot create the folder {}: {}; choose another place",
                                 path.string(), error.message()));
  }
}

void refuse_overwriting(const fs::path& output, std::span<const std::string> inputs) {
  for (const auto& input : inputs) {
    std::error_code absent;
    if (fs::is_regular_file(output, absent) && fs::equivalent(output, outer_path(input), absent)) {
      throw InputError(fmt::format("the output {} would replace the input {}; choose another name",
                                   output.string(), input));
    }
  }
}

void require_disk_space(const fs::path& output, double bytes, std::string_view alternative) {
  std::error_code error;
  if (fs::is_other(output, error)) return;
  const auto space = fs::space(fs::is_directory(output, error) ? output : folder_of(output), error);
  // Some network file systems report no size at all.
  if (error || space.capacity == 0 || bytes <= static_cast<double>(space.available)) return;
  throw InputError(fmt::format("{} needs about {}, and its disk has {} free; {}", output.string(),
                               format_bytes(bytes),
                               format_bytes(static_cast<double>(space.available)), alternative));
}

void fail_to_write(const fs::path& path, int error_number) {
  const bool full = error_number == ENOSPC || error_number == EDQUOT || error_number == EFBIG;
  throw Error(fmt::format("cannot write {}: {}{}", path.string(),
                          std::generic_category().message(error_number),
                          full ? "; free some space, or write to another disk" : ""));
}

std::string format_bytes(double bytes) {
  if (bytes < 1024) return fmt::format("{:.0f} bytes", bytes);
  constexpr std::string_view kPrefixes = "kMGTPE";
  std::size_t power = 0;
  for (bytes /= 1024; bytes >= 1024 && power + 1 < kPrefixes.size(); bytes /= 1024) ++power;
  return fmt::format("{:.{}f} {}B", bytes, bytes < 10 ? 1 : 0, kPrefixes[power]);
}

void remove_unfinished_outputs_on_signals() {
  for (const int signal_number : {SIGINT, SIGTERM, SIGHUP, SIGPIPE}) {
    // What nohup or the shell ignores stays ignored.
    if (std::signal(signal_number, remove_unfinished_and_end) == SIG_IGN) {
      std::signal(signal_number, SIG_IGN);
    }
  }
  // Past a file size limit, a failed write explains itself and a signal doesn't.
  std::signal(SIGXFSZ, SIG_IGN);
}

}  // namespace fabtrace::io

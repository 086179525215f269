#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

#include <cerrno>
#include <system_error>

#include "io/text/byte_stream.hpp"

namespace fabtrace::io {
namespace {

constexpr int kPollMilliseconds = 50;

[[noreturn]] void fail_to_read(const std::string& name, int error_number) {
  const char* remedy = error_number == EACCES   ? "check its permissions"
                       : error_number == EISDIR ? "name a file in it"
                                                : "check the name";
  throw InputError(fmt::format("cannot read {}: {}; {}", name,
                               std::generic_category().message(error_number), remedy));
}

bool readable_within(int descriptor, int milliseconds) {
  pollfd request{descriptor, POLLIN, 0};
  return poll(&request, 1, milliseconds) > 0;
}

}  // namespace

FileBytes::FileBytes(const std::filesystem::path& path, TableSettings settings)
    : settings_(std::move(settings)),
      standard_input_(path == "-"),
      name_(standard_input_ ? "standard input" : path.string()) {
  if (settings_.checksum) {
    hash_.reset(XXH3_createState(), XXH3_freeState);
    XXH3_128bits_reset(hash_.get());
  }
  descriptor_ = standard_input_ ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor_ < 0) fail_to_read(name_, errno);
  struct stat status {};
  regular_ = fstat(descriptor_, &status) == 0 && S_ISREG(status.st_mode);
  size_ = regular_ ? status.st_size : 0;
}

FileBytes::~FileBytes() { close(descriptor_); }

std::size_t FileBytes::read(char* to, std::size_t room) {
  while (wait_for_bytes()) {
    const ssize_t count = ::read(descriptor_, to, room);
    if (count < 0 && (errno == EINTR || errno == EAGAIN)) continue;
    if (count < 0) fail_to_read(name_, errno);
    offset_ += count;
    if (hash_) XXH3_128bits_update(hash_.get(), to, count);
    if (settings_.reading == Reading::whole) {
      settings_.monitor.progress("reading", offset_, std::max(size_, offset_));
    }
    return count;
  }
  return 0;
}

bool FileBytes::ready() const {
  if (!regular_) return readable_within(descriptor_, 0);
  struct stat status {};
  return settings_.reading != Reading::follow ||
         (fstat(descriptor_, &status) == 0 && status.st_size > offset_);
}

bool FileBytes::wait_for_bytes() {
  while (!stopped_ && !ready()) {
    if (settings_.monitor.cancelled && settings_.monitor.cancelled()) {
      if (settings_.reading == Reading::whole) throw Cancelled();
      stopped_ = true;
    } else if (regular_) {
      poll(nullptr, 0, kPollMilliseconds);
      if (!standard_input_ && !ready()) restart_if_replaced();
    } else {
      readable_within(descriptor_, kPollMilliseconds);
    }
  }
  return !stopped_;
}

// Loggers rotate their files, by renaming them or by emptying them.
void FileBytes::restart_if_replaced() {
  struct stat held {};
  struct stat named {};
  if (fstat(descriptor_, &held) != 0 || stat(name_.c_str(), &named) != 0) return;
  if (held.st_ino == named.st_ino && named.st_size >= offset_) return;
  const int fresh = open(name_.c_str(), O_RDONLY | O_CLOEXEC);
  if (fresh < 0) return;
  close(descriptor_);
  descriptor_ = fresh;
  offset_ = 0;
  settings_.monitor.warn(name_ + " was replaced or cut short; reading it again from the start");
}

InputFile FileBytes::summary() const {
  InputFile input{name_, static_cast<std::uint64_t>(offset_), ""};
  if (hash_) {
    const XXH128_hash_t digest = XXH3_128bits_digest(hash_.get());
    input.checksum = fmt::format("xxh128:{:016x}{:016x}", digest.high64, digest.low64);
  }
  return input;
}

std::string file_checksum(const std::filesystem::path& path, const Monitor& monitor) {
  FileBytes file(path, {Reading::whole, monitor, true});
  std::string block(1 << 20, '\0');
  while (file.read(block.data(), block.size()) > 0) {
  }
  return file.summary().checksum;
}

}  // namespace fabtrace::io

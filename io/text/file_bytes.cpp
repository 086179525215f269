#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <system_error>

#include "io/archive/zip.hpp"
#include "io/text/byte_stream.hpp"

namespace fabtrace::io {
namespace {

constexpr int kPollMilliseconds = 50;
constexpr std::size_t kChecksumBlock = 1 << 20;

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
  const auto [archive, inside] = inner_path(path);
  if (archive && !archive->is_workbook()) {
    member_ = archive->open(inside);
    regular_ = true;
    size_ = static_cast<std::int64_t>(archive->inflated_bytes(inside));
    return;
  }
  if (archive) sheet_ = inside;
  const std::string& file = archive ? archive->name() : name_;
  descriptor_ =
      Descriptor(standard_input_ ? dup(STDIN_FILENO) : open(file.c_str(), O_RDONLY | O_CLOEXEC));
  if (descriptor_.get() < 0) fail_to_read(name_, errno);
  struct stat status {};
  regular_ = fstat(descriptor_.get(), &status) == 0 && S_ISREG(status.st_mode);
  size_ = regular_ ? status.st_size : 0;
}

std::size_t FileBytes::read(char* to, std::size_t room) {
  while (wait_for_bytes()) {
    const ssize_t count = member_ ? static_cast<ssize_t>(member_->read(to, room))
                                  : ::read(descriptor_.get(), to, room);
    if (count < 0 && (errno == EINTR || errno == EAGAIN)) continue;
    if (count < 0) fail_to_read(name_, errno);
    offset_ += count;
    if (hash_) XXH3_128bits_update(hash_.get(), to, count);
    if (settings_.reading == Reading::whole) {
      settings_.monitor.progress("reading", taken_whole_ ? 0 : offset_, std::max(size_, offset_));
    }
    return count;
  }
  return 0;
}

Descriptor FileBytes::take_whole() {
  if (member_ || !repeatable()) return Descriptor();
  taken_whole_ = true;
  std::string block(hash_ ? kChecksumBlock : 0, '\0');
  while (hash_ && offset_ < size_ && read(block.data(), block.size()) > 0) {
  }
  offset_ = size_;
  return std::move(descriptor_);
}

void FileBytes::report_share(double share) const {
  if (settings_.reading != Reading::whole) return;
  const double done = std::clamp(share, 0.0, 1.0) * static_cast<double>(offset_);
  settings_.monitor.progress("reading", taken_whole_ ? std::llround(done) : offset_, offset_);
}

bool FileBytes::ready() const {
  if (member_ || taken_whole_) return true;
  if (!regular_) return readable_within(descriptor_.get(), 0);
  struct stat status {};
  return settings_.reading != Reading::follow ||
         (fstat(descriptor_.get(), &status) == 0 && status.st_size > offset_);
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
      readable_within(descriptor_.get(), kPollMilliseconds);
    }
  }
  return !stopped_;
}

// Loggers rotate their files, by renaming them or by emptying them.
void FileBytes::restart_if_replaced() {
  struct stat held {};
  struct stat named {};
  if (fstat(descriptor_.get(), &held) != 0 || stat(name_.c_str(), &named) != 0) return;
  if (held.st_ino == named.st_ino && named.st_size >= offset_) return;
  const int fresh = open(name_.c_str(), O_RDONLY | O_CLOEXEC);
  if (fresh < 0) return;
  descriptor_ = Descriptor(fresh);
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
  std::string block(kChecksumBlock, '\0');
  while (file.read(block.data(), block.size()) > 0) {
  }
  return file.summary().checksum;
}

}  // namespace fabtrace::io

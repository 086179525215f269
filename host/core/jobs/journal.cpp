#include "host/core/jobs/journal.hpp"

#include <fmt/core.h>
#include <sys/file.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdint>
#include <system_error>
#include <utility>

#include "fabtrace/error.hpp"
#include "host/core/jobs/fingerprint.hpp"
#include "io/output_file.hpp"

namespace fabtrace::jobs {
namespace {

struct RecordHead {
  std::uint64_t job = 0;
  std::uint64_t bytes = 0;
  std::array<char, Fingerprint::kDigits> digest{};
};

}  // namespace

Journal::Journal(std::filesystem::path path, std::string identity)
    : path_(std::move(path)),
      identity_(std::move(identity)),
      file_(std::fopen(path_.c_str(), "a+be"), std::fclose) {
  if (!file_) {
    throw InputError(fmt::format("cannot write {}: {}; choose another place for the output",
                                 path_.string(), std::generic_category().message(errno)));
  }
  // Any other failure means a file system without locks.
  if (flock(fileno(file_.get()), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    throw InputError(fmt::format(
        "{} is in use by another fabtrace; wait for it to end, or choose another output",
        path_.string()));
  }
}

Journal::~Journal() {
  std::error_code ignored;
  if (std::filesystem::file_size(path_, ignored) != 0) return;
  std::filesystem::remove(path_, ignored);
  std::filesystem::remove(path_.parent_path(), ignored);
}

bool Journal::empty() const { return std::filesystem::file_size(path_) == 0; }

void Journal::replay(const std::function<void(std::size_t, std::string)>& reuse) {
  const std::size_t size = std::filesystem::file_size(path_);
  std::rewind(file_.get());
  for (RecordHead head; std::fread(&head, sizeof head, 1, file_.get()) == 1;) {
    if (head.bytes > size - sound_bytes_ - sizeof head) return;
    std::string result(head.bytes, 0);
    if (std::fread(result.data(), 1, result.size(), file_.get()) != result.size()) return;
    if (digest(head.job, result) != std::string(head.digest.begin(), head.digest.end())) return;
    sound_bytes_ += sizeof head + result.size();
    reuse(head.job, std::move(result));
  }
}

void Journal::start_appending() {
  if (ftruncate(fileno(file_.get()), static_cast<off_t>(sound_bytes_)) != 0 ||
      std::fseek(file_.get(), 0, SEEK_END) != 0) {
    io::fail_to_write(path_, errno);
  }
}

void Journal::append(std::size_t job, const std::string& result) {
  RecordHead head{job, result.size()};
  digest(job, result).copy(head.digest.data(), head.digest.size());
  // Flushed but not synced: a kill loses nothing, and a power cut only what the digests then drop.
  if (std::fwrite(&head, sizeof head, 1, file_.get()) != 1 ||
      std::fwrite(result.data(), 1, result.size(), file_.get()) != result.size() ||
      std::fflush(file_.get()) != 0) {
    io::fail_to_write(path_, errno);
  }
}

std::string Journal::digest(std::size_t job, const std::string& result) const {
  return Fingerprint().add(identity_).add(job).add(result).str();
}

}  // namespace fabtrace::jobs

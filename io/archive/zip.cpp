#include "io/archive/zip.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <zip.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <utility>

#include "io/archive/inflation.hpp"
#include "io/text/names.hpp"

namespace fabtrace::io {
namespace {

[[noreturn]] void explain_zip_error(const std::string& name, int code) {
  if (code == ZIP_ER_NOPASSWD || code == ZIP_ER_ENCRNOTSUPP) {
    throw InputError(name + " is encrypted; unpack it with its password, and give that file");
  }
  if (code == ZIP_ER_COMPNOTSUPP) {
    throw InputError(name + " is packed by a method such as Deflate64 or LZMA; unpack it first");
  }
  zip_error_t error;
  zip_error_init_with_code(&error, code);
  const std::string cause =
      code == ZIP_ER_NOZIP ? "its end is missing" : zip_error_strerror(&error);
  zip_error_fini(&error);
  throw InputError(
      fmt::format("{} is damaged or truncated ({}); copy or make it again", name, cause));
}

class MemberBytes final : public ByteStream {
 public:
  MemberBytes(std::shared_ptr<zip> archive, std::uint64_t index, std::uint64_t bytes,
              std::string name)
      : archive_(std::move(archive)),
        file_(zip_fopen_index(archive_.get(), index, 0), zip_fclose),
        left_(bytes),
        name_(std::move(name)) {
    if (!file_) explain_zip_error(name_, zip_error_code_zip(zip_get_error(archive_.get())));
  }

  std::size_t read(char* to, std::size_t room) override {
    const zip_int64_t count = zip_fread(file_.get(), to, room);
    if (count < 0) explain_zip_error(name_, zip_error_code_zip(zip_file_get_error(file_.get())));
    // The limit on inflation was checked against the declared size.
    if (std::cmp_greater(count, left_)) explain_zip_error(name_, ZIP_ER_INCONS);
    left_ -= count;
    return count;
  }
  [[nodiscard]] bool ready() const override { return true; }

 private:
  std::shared_ptr<zip> archive_;
  std::unique_ptr<zip_file_t, decltype(&zip_fclose)> file_;
  std::uint64_t left_;
  std::string name_;
};

std::string member_name(const char* stored) {
  std::string name = stored;
  // PowerShell separates folders as Windows does.
  std::ranges::replace(name, '\\', '/');
  return std::filesystem::path(name).relative_path().lexically_normal();
}

}  // namespace

bool starts_like_zip(std::string_view head) {
  return head.starts_with("PK\x03\x04") || head.starts_with("PK\x05\x06");
}

ZipArchive::ZipArchive(Descriptor file, std::string name) : name_(std::move(name)) {
  packed_bytes_ = std::max<off_t>(lseek(file.get(), 0, SEEK_END), 0);
  lseek(file.get(), 0, SEEK_SET);
  int code = 0;
  zip* const opened = zip_fdopen(file.get(), 0, &code);
  if (opened == nullptr) explain_zip_error(name_, code);
  file.release();
  archive_.reset(opened, zip_discard);
  for (zip_int64_t index = 0; index < zip_get_num_entries(opened, 0); ++index) {
    zip_stat_t status;
    if (zip_stat_index(opened, index, 0, &status) != 0) explain_zip_error(name_, ZIP_ER_INCONS);
    const std::string member = member_name(status.name);
    if (member.empty() || member.ends_with('/')) continue;
    if (!entries_.emplace(member, Entry{status.index, status.size}).second) {
      throw InputError(fmt::format("{} holds two files named {}; unpack the one that is meant",
                                   name_, in_quotes(member)));
    }
  }
}

std::shared_ptr<const ZipArchive> ZipArchive::at(const std::filesystem::path& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) != 0 || !S_ISREG(status.st_mode)) return nullptr;
  // An archive with a file for each run would otherwise be listed again for each of them.
  thread_local std::shared_ptr<const ZipArchive> latest;
  thread_local std::array<std::int64_t, 5> latest_state;
  const std::array<std::int64_t, 5> state{getpid(), static_cast<std::int64_t>(status.st_ino),
                                          status.st_size, status.st_ctim.tv_sec,
                                          status.st_ctim.tv_nsec};
  if (latest && latest->name() == path && latest_state == state) return latest;
  Descriptor file(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
  std::string head(4, '\0');
  if (pread(file.get(), head.data(), head.size(), 0) < 0 || !starts_like_zip(head)) return nullptr;
  latest = std::make_shared<ZipArchive>(std::move(file), path);
  latest_state = state;
  return latest;
}

std::vector<std::string> ZipArchive::members() const {
  std::vector<std::string> names;
  names.reserve(entries_.size());
  for (const auto& [name, where] : entries_) names.push_back(name);
  return names;
}

const ZipArchive::Entry& ZipArchive::entry(const std::string& member) const {
  const auto found = entries_.find(member);
  if (found != entries_.end()) return found->second;
  throw InputError(fmt::format("{} has no file {}; it holds {}", name_, in_quotes(member),
                               list_names(members())));
}

std::uint64_t ZipArchive::inflated_bytes(const std::string& member) const {
  return entry(member).bytes;
}

bool ZipArchive::is_workbook() const {
  return (has("[Content_Types].xml") && has("_rels/.rels")) ||
         (has("mimetype") && has("content.xml"));
}

void ZipArchive::check_size(const std::vector<std::string>& members) const {
  std::uint64_t total = 0;
  for (const auto& member : members) {
    check_inflation(name_, packed_bytes_, inflated_bytes(member));
    total += inflated_bytes(member);
  }
  check_inflation(name_, packed_bytes_, total);
}

std::unique_ptr<ByteStream> ZipArchive::open(const std::string& member) const {
  check_size({member});
  const auto [index, bytes] = entry(member);
  return std::make_unique<MemberBytes>(archive_, index, bytes, name_ + '/' + member);
}

std::filesystem::path outer_path(std::filesystem::path path) {
  while (access(path.c_str(), F_OK) != 0 && errno == ENOTDIR) path = path.parent_path();
  return path;
}

InnerPath inner_path(const std::filesystem::path& path) {
  const std::filesystem::path outer = outer_path(path);
  if (outer == path) return {};
  return {ZipArchive::at(outer), path.lexically_relative(outer)};
}

}  // namespace fabtrace::io

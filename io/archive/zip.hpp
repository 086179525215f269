#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "io/descriptor.hpp"
#include "io/text/byte_stream.hpp"

struct zip;

namespace fabtrace::io {

bool starts_like_zip(std::string_view head);

/// A zip archive, which a workbook is too. Nothing is ever written out under a member's name.
class ZipArchive {
 public:
  /// Throws InputError if it is damaged.
  ZipArchive(Descriptor file, std::string name);

  /// Null unless `path` is a file that starts like an archive.
  static std::shared_ptr<const ZipArchive> at(const std::filesystem::path& path);

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] std::uint64_t packed_bytes() const { return packed_bytes_; }
  /// Its files, with "/" between folders.
  [[nodiscard]] std::vector<std::string> members() const;
  [[nodiscard]] bool has(const std::string& member) const { return entries_.contains(member); }
  [[nodiscard]] std::uint64_t inflated_bytes(const std::string& member) const;
  [[nodiscard]] bool is_workbook() const;

  /// Throws InputError if these members together would inflate beyond the limit.
  void check_size(const std::vector<std::string>& members) const;
  /// The stream may outlive this object. It checks the member's size and checksum.
  [[nodiscard]] std::unique_ptr<ByteStream> open(const std::string& member) const;

 private:
  struct Entry {
    std::uint64_t index = 0;
    std::uint64_t bytes = 0;
  };
  [[nodiscard]] const Entry& entry(const std::string& member) const;

  std::string name_;
  std::uint64_t packed_bytes_ = 0;
  std::shared_ptr<zip> archive_;
  std::map<std::string, Entry> entries_;
};

/// The file on the disk that `path` leads into, or else `path`.
std::filesystem::path outer_path(std::filesystem::path path);

/// What a path such as week12.zip/PM1/run7.csv or book.xlsx/Traces leads to.
struct InnerPath {
  std::shared_ptr<const ZipArchive> archive;  ///< Null for an ordinary path.
  std::string inside;
};
InnerPath inner_path(const std::filesystem::path& path);

}  // namespace fabtrace::io

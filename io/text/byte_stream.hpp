#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>

#include "io/descriptor.hpp"
#include "io/table/source.hpp"

struct XXH3_state_s;

namespace fabtrace::io {

class ByteStream {
 public:
  virtual ~ByteStream() = default;
  /// Waits for at least one byte, and returns 0 at the end. `room` is at least 16.
  virtual std::size_t read(char* to, std::size_t room) = 0;
  /// Whether read() would answer at once.
  [[nodiscard]] virtual bool ready() const = 0;
};

/// Lets the first bytes of a stream be seen before they are read.
class PeekedBytes : public ByteStream {
 public:
  explicit PeekedBytes(std::shared_ptr<ByteStream> from);

  [[nodiscard]] std::string_view head() const { return head_; }
  std::size_t read(char* to, std::size_t room) override;
  [[nodiscard]] bool ready() const override { return !head_.empty() || from_->ready(); }

 private:
  std::shared_ptr<ByteStream> from_;
  std::string head_;
};

/// The bytes of a file, a pipe or a member of a zip archive, as they are.
class FileBytes : public ByteStream {
 public:
  FileBytes(const std::filesystem::path& path, TableSettings settings);

  std::size_t read(char* to, std::size_t room) override;
  [[nodiscard]] bool ready() const override;

  [[nodiscard]] const std::string& name() const { return name_; }
  /// What the path says after the name of a workbook, if anything.
  [[nodiscard]] const std::string& sheet() const { return sheet_; }
  /// 0 for a pipe.
  [[nodiscard]] std::int64_t size() const { return size_; }
  [[nodiscard]] const Monitor& monitor() const { return settings_.monitor; }
  /// Whether opening the name again gives the same bytes.
  [[nodiscard]] bool repeatable() const { return regular_ && !standard_input_; }
  /// Whether the end came from Monitor::cancelled, perhaps in the middle of a line.
  [[nodiscard]] bool stopped() const { return stopped_; }
  /// Of what has been read so far.
  [[nodiscard]] InputFile summary() const;

  /// For a format that is not read from start to end: the file itself, which then counts as read.
  /// Negative for a pipe or a member.
  Descriptor take_whole();
  /// Progress in such a file, from 0 to 1. Throws Cancelled.
  void report_share(double share) const;

 private:
  bool wait_for_bytes();
  void restart_if_replaced();

  TableSettings settings_;
  bool standard_input_;
  std::string name_;
  std::string sheet_;
  Descriptor descriptor_;
  std::unique_ptr<ByteStream> member_;
  bool regular_ = false;
  bool stopped_ = false;
  bool taken_whole_ = false;
  std::int64_t size_ = 0;
  std::int64_t offset_ = 0;
  std::shared_ptr<XXH3_state_s> hash_;
};

/// A file, and the UTF-8 text that it stands for.
struct FileText {
  std::shared_ptr<FileBytes> file;
  std::unique_ptr<ByteStream> text;
};

/// What a gzip or zstd stream holds, and any other as it is. `size` is 0 if it is not known.
std::unique_ptr<PeekedBytes> decompressed(std::unique_ptr<PeekedBytes> bytes,
                                          const std::string& name, std::uint64_t size);

/// `bytes` turned into UTF-8 if `encoding` or they themselves say what they are. Throws InputError
/// for files that are not text.
std::unique_ptr<ByteStream> decoded(std::unique_ptr<PeekedBytes> bytes, const std::string& name,
                                    const std::string& encoding);

/// "xxh128:" and the digest of a whole file.
std::string file_checksum(const std::filesystem::path& path, const Monitor& monitor);

}  // namespace fabtrace::io

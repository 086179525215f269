#pragma once

#include <cstddef>
#include <memory>
#include <string>

#include "io/table/reader.hpp"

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

/// The bytes of a file or a pipe, as they are.
class FileBytes : public ByteStream {
 public:
  FileBytes(const std::filesystem::path& path, TableSettings settings);
  FileBytes(const FileBytes&) = delete;
  FileBytes& operator=(const FileBytes&) = delete;
  ~FileBytes() override;

  std::size_t read(char* to, std::size_t room) override;
  [[nodiscard]] bool ready() const override;

  [[nodiscard]] const std::string& name() const { return name_; }
  /// Whether opening the name again gives the same bytes.
  [[nodiscard]] bool repeatable() const { return regular_ && !standard_input_; }
  /// Whether the end came from Monitor::cancelled, perhaps in the middle of a line.
  [[nodiscard]] bool stopped() const { return stopped_; }
  /// Of what has been read so far.
  [[nodiscard]] InputFile summary() const;

 private:
  bool wait_for_bytes();
  void restart_if_replaced();

  TableSettings settings_;
  bool standard_input_;
  std::string name_;
  int descriptor_ = -1;
  bool regular_ = false;
  bool stopped_ = false;
  std::int64_t size_ = 0;
  std::int64_t offset_ = 0;
  std::shared_ptr<XXH3_state_s> hash_;
};

/// The text in `file`: unzipped, and turned into UTF-8 if `encoding` or the file itself says what
/// it is. Throws InputError for workbooks and other files that are not text.
std::unique_ptr<ByteStream> decoded(FileBytes& file, const std::string& encoding);

/// "xxh128:" and the digest of a whole file.
std::string file_checksum(const std::filesystem::path& path, const Monitor& monitor);

}  // namespace fabtrace::io

#include <fmt/core.h>
#include <iconv.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>

#include "io/archive/zstd.hpp"
#include "io/option_names.hpp"
#include "io/text/byte_stream.hpp"
#include "io/text/names.hpp"

namespace fabtrace::io {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t kDecodingBlock = 1 << 16;

class UnzippedBytes : public ByteStream {
 public:
  UnzippedBytes(std::unique_ptr<ByteStream> from, std::string name)
      : from_(std::move(from)), name_(std::move(name)), block_(kDecodingBlock, '\0') {
    if (inflateInit2(&stream_, 16 + MAX_WBITS) != Z_OK) throw std::bad_alloc();
  }
  UnzippedBytes(const UnzippedBytes&) = delete;
  UnzippedBytes& operator=(const UnzippedBytes&) = delete;
  ~UnzippedBytes() override { inflateEnd(&stream_); }

  std::size_t read(char* to, std::size_t room) override {
    stream_.next_out = reinterpret_cast<Bytef*>(to);
    stream_.avail_out = room;
    while (stream_.avail_out == room) {
      if (stream_.avail_in == 0 && !output_pending_) {
        stream_.next_in = reinterpret_cast<Bytef*>(block_.data());
        stream_.avail_in = from_->read(block_.data(), block_.size());
        if (stream_.avail_in == 0 && stream_.total_in == 0) break;
        if (stream_.avail_in == 0) fail("truncated");
      }
      const int status = inflate(&stream_, Z_SYNC_FLUSH);
      if (status != Z_OK && status != Z_STREAM_END && status != Z_BUF_ERROR) fail("damaged");
      output_pending_ = status == Z_OK && stream_.avail_out == 0;
      // Files that were joined with cat are one stream after another.
      if (status == Z_STREAM_END) inflateReset(&stream_);
    }
    return room - stream_.avail_out;
  }
  [[nodiscard]] bool ready() const override {
    return stream_.avail_in > 0 || output_pending_ || from_->ready();
  }

 private:
  [[noreturn]] void fail(const char* state) const {
    throw InputError(fmt::format("{} is a {} gzip file; copy or make it again", name_, state));
  }

  std::unique_ptr<ByteStream> from_;
  std::string name_;
  std::string block_;
  z_stream stream_{};
  bool output_pending_ = false;
};

class RecodedBytes : public ByteStream {
 public:
  RecodedBytes(std::unique_ptr<ByteStream> from, std::string name, std::string encoding)
      : from_(std::move(from)),
        name_(std::move(name)),
        encoding_(std::move(encoding)),
        converter_(iconv_open("UTF-8", encoding_.c_str())),
        block_(kDecodingBlock, '\0') {
    if (reinterpret_cast<std::intptr_t>(converter_) == -1) {
      throw InputError(message("`encoding='{}'` is unknown; give a name such as CP1252 or CP932",
                               in_quotes(encoding_)));
    }
  }
  RecodedBytes(const RecodedBytes&) = delete;
  RecodedBytes& operator=(const RecodedBytes&) = delete;
  ~RecodedBytes() override { iconv_close(converter_); }

  std::size_t read(char* to, std::size_t room) override {
    char* out = to;
    while (out == to) {
      if (starved_ && !refill()) break;
      const bool whole = iconv(converter_, &next_, &left_, &out, &room) != std::size_t(-1);
      starved_ = whole || errno == EINVAL;
      if (!whole && errno == EILSEQ && out == to) fail("is not");
    }
    lines_ += std::count(to, out, '\n');
    return out - to;
  }
  [[nodiscard]] bool ready() const override { return !starved_ || from_->ready(); }

 private:
  bool refill() {
    if (left_ > 0) std::memmove(block_.data(), next_, left_);
    next_ = block_.data();
    const std::size_t count = from_->read(next_ + left_, block_.size() - left_);
    if (count == 0 && left_ > 0) fail("ends in the middle of a character of");
    left_ += count;
    return count > 0;
  }

  [[noreturn]] void fail(const char* problem) const {
    throw InputError(
        message("{}, line {}: the text {} {}; copy the file again, or give its `encoding`", name_,
                lines_ + 1, problem, encoding_));
  }

  std::unique_ptr<ByteStream> from_;
  std::string name_;
  std::string encoding_;
  iconv_t converter_;
  std::string block_;
  char* next_ = nullptr;
  std::size_t left_ = 0;
  std::int64_t lines_ = 0;
  bool starved_ = true;
};

void refuse_foreign_file(std::string_view head, const std::string& name) {
  constexpr const char* kSaveAsXlsx = "save the sheet as CSV or plain .xlsx, and give that file";
  constexpr const char* kUnpack = "unpack it first (only gzip, zstd and zip are read directly)";
  struct Foreign {
    std::string_view signature;
    const char* what;
    const char* remedy;
  };
  static constexpr Foreign kForeign[] = {
      {"\xD0\xCF\x11\xE0", "an Excel workbook of the older kind, or one with a password",
       kSaveAsXlsx},
      {"<?xml", "an XML file or workbook", kSaveAsXlsx},
      {"ARROW1", "an Arrow file", "convert it to Parquet or CSV"},
      {"\x89HDF", "an HDF5 file", "give a text table here, or the HDF5 file alone and unzipped"},
      {"MATLAB 5", "a MATLAB file of an older kind", "save it with -v7.3, or as CSV"},
      {"BZh91AY", "a bzip2 file", kUnpack},
      {"\xFD\x37zXZ", "an xz file", kUnpack},
      {"7z\xBC\xAF", "a 7z archive", kUnpack},
      {"%PDF-", "a PDF file", "export the data as CSV"}};
  for (const auto& [signature, what, remedy] : kForeign) {
    if (head.starts_with(signature)) {
      throw InputError(fmt::format("{} is {}; {}", name, what, remedy));
    }
  }
}

std::string wide_encoding(std::string_view head) {
  if (head.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (head.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (head.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (head.starts_with("\xFE\xFF")) return "UTF-16BE";
  // With no mark, UTF-16 shows in the zero halves of digits and delimiters.
  std::array<std::size_t, 2> zeros{};
  for (std::size_t at = 0; at < head.size(); ++at) zeros[at % 2] += head[at] == 0 ? 1 : 0;
  if (zeros[1] > head.size() / 4 && zeros[0] * 10 < zeros[1]) return "UTF-16LE";
  if (zeros[0] > head.size() / 4 && zeros[1] * 10 < zeros[0]) return "UTF-16BE";
  return "";
}

}  // namespace

PeekedBytes::PeekedBytes(std::shared_ptr<ByteStream> from) : from_(std::move(from)) {
  constexpr std::size_t kLongestSignature = 8;
  std::array<char, 4096> block{};
  // A line of text may be shorter than a signature, and must not be waited on.
  while (head_.size() < kLongestSignature && head_.find('\n') == std::string::npos) {
    const std::size_t count = from_->read(block.data(), block.size());
    if (count == 0) break;
    head_.append(block.data(), count);
  }
}

std::size_t PeekedBytes::read(char* to, std::size_t room) {
  if (head_.empty()) return from_->read(to, room);
  const std::size_t count = head_.copy(to, room);
  head_.erase(0, count);
  return count;
}

std::unique_ptr<PeekedBytes> decompressed(std::unique_ptr<PeekedBytes> bytes,
                                          const std::string& name, std::uint64_t size) {
  if (bytes->head().starts_with("\x1F\x8B")) {
    return std::make_unique<PeekedBytes>(std::make_shared<UnzippedBytes>(std::move(bytes), name));
  }
  if (!starts_like_zstd(bytes->head())) return bytes;
  return std::make_unique<PeekedBytes>(zstd_content(std::move(bytes), name, size));
}

std::unique_ptr<ByteStream> decoded(std::unique_ptr<PeekedBytes> bytes, const std::string& name,
                                    const std::string& encoding) {
  const std::string_view head = bytes->head();
  refuse_foreign_file(head, name);
  // A file's own mark outranks the option, which may be meant for the other files.
  std::string from = wide_encoding(head);
  if (from.empty() && !head.starts_with("\xEF\xBB\xBF")) from = encoding;
  if (!from.empty()) return std::make_unique<RecodedBytes>(std::move(bytes), name, from);
  // A power cut leaves zeros in text, but no other control codes.
  const auto is_control = [](unsigned char byte) {
    return byte > 0 && byte < 0x1A && (byte < '\t' || byte > '\r');
  };
  const bool has_text = head.find_first_not_of('\0') != head.npos;
  if (head.find('\0') != head.npos && (!has_text || std::ranges::any_of(head, is_control))) {
    throw InputError(name + " is not a text table: it holds binary data; export it as CSV");
  }
  return bytes;
}

}  // namespace fabtrace::io

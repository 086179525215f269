#include <fmt/core.h>

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <future>

#include "io/arrow/arrow_source.hpp"
#include "io/arrow/batch_rows.hpp"
#include "io/arrow/parquet_reader.hpp"
#include "io/option_names.hpp"
#include "io/output_file.hpp"
#include "io/text/cells.hpp"
#include "io/text/counted.hpp"
#include "io/text/names.hpp"

namespace fabtrace::io {
namespace {

std::int64_t rows_in_parquet_batch(std::int64_t columns) {
  // A batch that stays in the cache while it is turned into rows.
  constexpr std::int64_t kValuesInBatch = 1 << 18;
  // Each column costs a batch as much as hundreds of values do, so wide tables get larger batches.
  constexpr std::int64_t kRowsInWideBatch = 1024;
  constexpr std::int64_t kValuesInWideBatch = 1 << 21;
  const std::int64_t width = std::max<std::int64_t>(columns, 1);
  return std::max(kValuesInBatch / width,
                  std::min(kRowsInWideBatch, kValuesInWideBatch / width + 1));
}

/// The reader works on other threads than the caller's. If it is pyarrow, Python's main thread
/// would raise Ctrl-C inside it, where that is lost.
class ParquetFile final : public Batches {
 public:
  ParquetFile(std::shared_ptr<FileBytes> file, Descriptor content, std::size_t memory)
      : file_(std::move(file)), memory_(memory) {
    const ParquetReader reader = find_parquet_reader();
    if (reader.open == nullptr) {
      throw InputError(file_->name() + " is a Parquet file, and " + reader.details);
    }
    rows_ = std::async(std::launch::async, reader.open, content.release(), memory,
                       rows_in_parquet_batch, &stream_)
                .get();
  }

  ArrowOwned<ArrowSchema> schema() override {
    ArrowOwned<ArrowSchema> answer;
    check(stream_.get_schema(&stream_, &answer));
    return answer;
  }

  // One batch is decoded while the one before is read.
  ArrowOwned<ArrowArray> next() override {
    ArrowOwned<ArrowArray> batch = ahead_.valid() ? ahead_.get() : decode().get();
    rows_read_ += batch.release != nullptr ? batch.length : 0;
    if (batch.release == nullptr && rows_read_ != rows_) {
      explain_damage(fmt::format("{} where it declares {}", counted(rows_read_, "row"), rows_));
    }
    if (rows_read_ < rows_) ahead_ = decode();
    file_->report_share(double(rows_read_) / double(std::max<std::int64_t>(rows_, 1)));
    return batch;
  }

  [[nodiscard]] InputFile input() const override { return file_->summary(); }

 private:
  std::future<ArrowOwned<ArrowArray>> decode() {
    return std::async(std::launch::async, [this] {
      ArrowOwned<ArrowArray> batch;
      check(stream_.get_next(&stream_, &batch));
      return batch;
    });
  }

  void check(int code) {
    if (code == 0) return;
    if (code == ENOMEM) {
      throw InputError(message(
          "{} needs more than the {} of memory that is allowed, for a page of each column; raise "
          "`memory`, or write it with smaller row groups",
          file_->name(), format_bytes(double(memory_))));
    }
    const std::string stated = stream_.get_last_error(&stream_);
    const std::string cause = from_windows_1252(stated.substr(0, stated.find('\n')));
    if (code != ENOSYS) explain_damage(cause);
    throw InputError(
        fmt::format("{} uses a part of Parquet that Arrow can't read ({}); write it again",
                    file_->name(), cause));
  }

  [[noreturn]] void explain_damage(const std::string& cause) const {
    throw InputError(
        fmt::format("{} is a damaged or truncated Parquet file ({}); copy or make it again",
                    file_->name(), cause));
  }

  std::shared_ptr<FileBytes> file_;
  std::size_t memory_;
  ArrowStream stream_;
  std::int64_t rows_ = 0;
  std::int64_t rows_read_ = 0;
  std::future<ArrowOwned<ArrowArray>> ahead_;
};

std::string percent_decoded(std::string_view text) {
  std::string plain;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char* const digits = text.data() + at + 1;
    unsigned char byte = 0;
    const bool escape = text[at] == '%' && at + 2 < text.size() &&
                        std::from_chars(digits, digits + 2, byte, 16).ptr == digits + 2;
    plain += escape ? static_cast<char>(byte) : text[at];
    at += escape ? 2 : 0;
  }
  return is_utf8(plain) ? plain : from_windows_1252(plain);
}

std::vector<Fact> partitions_of(const std::filesystem::path& file) {
  std::vector<Fact> partitions;
  for (const auto& folder : file.parent_path()) {
    const std::string_view text = folder.native();
    const std::size_t sign = text.find('=');
    if (sign == 0 || sign == text.npos) continue;
    const std::string name = percent_decoded(text.substr(0, sign));
    const std::string value = percent_decoded(text.substr(sign + 1));
    std::erase_if(partitions, [&name](const Fact& outer) { return outer.name == name; });
    const bool null = value == "__HIVE_DEFAULT_PARTITION__" || value == "NULL";
    partitions.push_back({name, null ? "" : std::string(trimmed(value))});
  }
  return partitions;
}

}  // namespace

std::unique_ptr<RowSource> parquet_source(const std::shared_ptr<FileBytes>& file,
                                          Descriptor content, const TextOptions& options,
                                          std::size_t memory) {
  return batch_rows(std::make_unique<ParquetFile>(file, std::move(content), memory), file->name(),
                    partitions_of(file->name()), options, file->monitor());
}

}  // namespace fabtrace::io

// The only source that sees Arrow's library. It is a module of its own, loaded for the first
// Parquet file.
#include <arrow/c/abi.h>
#include <arrow/c/bridge.h>
#include <arrow/io/file.h>
#include <arrow/memory_pool.h>
#include <arrow/record_batch.h>
#include <arrow/util/config.h>
#include <parquet/arrow/reader.h>
#include <parquet/exception.h>
#include <parquet/metadata.h>

#include <algorithm>
#include <cerrno>
#include <string>

// After Arrow's own declarations of the C interface.
#include "io/arrow/parquet/reader.hpp"

namespace {

constexpr std::int64_t kReadAtOnce = 1 << 14;

/// Such a column is quicker as numbers into a dictionary, which is copied for each batch.
bool has_few_strings(const parquet::FileMetaData& file, int column) {
  constexpr std::int64_t kLargestChunk = 1 << 18;
  const parquet::ColumnDescriptor& described = *file.schema()->Column(column);
  if (!described.logical_type()->is_string() || described.max_repetition_level() > 0) return false;
  for (int group = 0; group < file.num_row_groups(); ++group) {
    const auto chunk = file.RowGroup(group)->ColumnChunk(column);
    const auto only_indices = [](const parquet::PageEncodingStats& pages) {
      return pages.page_type == parquet::PageType::DICTIONARY_PAGE ||
             pages.encoding == parquet::Encoding::RLE_DICTIONARY ||
             pages.encoding == parquet::Encoding::PLAIN_DICTIONARY;
    };
    if (!chunk->has_dictionary_page() || chunk->total_uncompressed_size() > kLargestChunk ||
        !std::ranges::all_of(chunk->encoding_stats(), only_indices)) {
      return false;
    }
  }
  return true;
}

class ParquetBatches {
 public:
  explicit ParquetBatches(std::size_t memory)
      : pool_(arrow::default_memory_pool()), capped_(&pool_, static_cast<std::int64_t>(memory)) {}

  std::int64_t open(int descriptor, std::int64_t (*rows_in_batch)(std::int64_t)) {
    std::int64_t rows = 0;
    attempt([&] {
      ARROW_ASSIGN_OR_RAISE(const auto input, arrow::io::ReadableFile::Open(descriptor, &capped_));
      // A page of each column at a time, however large a row group is.
      parquet::ReaderProperties reading(&capped_);
      reading.enable_buffered_stream();
      reading.set_buffer_size(kReadAtOnce);
      reading.set_page_checksum_verification(true);
      parquet::arrow::FileReaderBuilder builder;
      ARROW_RETURN_NOT_OK(builder.Open(input, reading));
      const auto metadata = builder.raw_reader()->metadata();
      rows = metadata->num_rows();
      parquet::ArrowReaderProperties batching(/*use_threads=*/false);
      batching.set_pre_buffer(false);
      batching.set_batch_size(rows_in_batch(metadata->num_columns()));
      for (int column = 0; column < metadata->num_columns(); ++column) {
        batching.set_read_dictionary(column, has_few_strings(*metadata, column));
      }
      // Spark's timestamps, whose open ends in the year 9999 would overflow as nanoseconds.
      batching.set_coerce_int96_timestamp_unit(arrow::TimeUnit::MICRO);
      ARROW_ASSIGN_OR_RAISE(file_, builder.memory_pool(&capped_)->properties(batching)->Build());
      return file_->GetRecordBatchReader().Value(&batches_);
    });
    return rows;
  }

  int schema(ArrowSchema* out) {
    return attempt([&] { return arrow::ExportSchema(*batches_->schema(), out); });
  }

  int next(ArrowArray* out) {
    return attempt([&] {
      out->release = nullptr;
      ARROW_ASSIGN_OR_RAISE(const auto batch, batches_->Next());
      if (!batch) return arrow::Status::OK();
      ARROW_RETURN_NOT_OK(batch->Validate());
      return arrow::ExportRecordBatch(*batch, out);
    });
  }

  [[nodiscard]] const char* error() const { return error_.c_str(); }

 private:
  template <class Work>
  int attempt(Work work) {
    if (code_ != 0) return code_;
    arrow::Status status;
    try {
      status = work();
    } catch (const parquet::ParquetStatusException& failure) {
      status = failure.status();
    } catch (const std::exception& failure) {
      status = arrow::Status::Invalid(failure.what());
    }
    if (status.ok()) return 0;
    error_ = status.message();
    const bool memory = status.IsOutOfMemory() || error_.find("Out of memory") != error_.npos;
    return code_ = memory ? ENOMEM : status.IsNotImplemented() ? ENOSYS : EIO;
  }

  arrow::ProxyMemoryPool pool_;  ///< Counts this file's bytes alone.
  arrow::CappedMemoryPool capped_;
  std::unique_ptr<parquet::arrow::FileReader> file_;
  std::unique_ptr<arrow::RecordBatchReader> batches_;
  std::string error_;
  int code_ = 0;
};

ParquetBatches& batches_of(ArrowArrayStream* stream) {
  return *static_cast<ParquetBatches*>(stream->private_data);
}

std::int64_t open_parquet(int descriptor, std::size_t memory,
                          std::int64_t (*rows_in_batch)(std::int64_t), ArrowArrayStream* stream) {
  *stream = {[](ArrowArrayStream* self, ArrowSchema* out) { return batches_of(self).schema(out); },
             [](ArrowArrayStream* self, ArrowArray* out) { return batches_of(self).next(out); },
             [](ArrowArrayStream* self) { return batches_of(self).error(); },
             [](ArrowArrayStream* self) {
               delete &batches_of(self);
               self->release = nullptr;
             },
             new ParquetBatches(memory)};
  return batches_of(stream).open(descriptor, rows_in_batch);
}

}  // namespace

[[gnu::visibility("default")]] void fabtrace_find_parquet(OpenParquet** open,
                                                          const char** details) {
  *open = open_parquet;
  *details = "Arrow " ARROW_VERSION_STRING;
}

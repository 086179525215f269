// Tells formats apart by their first bytes, whatever a file is called.
#include <fmt/core.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

#include "io/archive/zip.hpp"
#include "io/arrow/arrow_source.hpp"
#include "io/limits.hpp"
#include "io/text/names.hpp"
#include "io/text/table_files.hpp"
#include "io/text/text_source.hpp"
#include "io/workbook/sheet_text.hpp"

namespace fabtrace::io {
namespace {

/// A file, less the wrappings that were taken off it so far.
class Content {
 public:
  explicit Content(const std::shared_ptr<FileBytes>& file) : file_(*file) {
    unwrap(file, file->size());
  }

  [[nodiscard]] std::string_view head() const { return bytes_->head(); }
  std::unique_ptr<PeekedBytes> stream() { return std::move(bytes_); }

  /// For formats whose index is at their end.
  Descriptor seekable() {
    if (Descriptor whole = as_stored_ ? file_.take_whole() : Descriptor(); whole.get() >= 0) {
      return whole;
    }
    Descriptor copy = nameless_file();
    std::string block(1 << 18, '\0');
    while (const std::size_t count = bytes_->read(block.data(), block.size())) {
      for (std::size_t done = 0; done < count;) {
        const ssize_t written = copy.get() < 0 ? -1 : write(copy.get(), &block[done], count - done);
        if (written < 0 && errno != EINTR) {
          throw Error(fmt::format("cannot unpack {} in {}: {}; set TMPDIR to a folder with room",
                                  file_.name(), scratch_folder().string(),
                                  std::generic_category().message(errno)));
        }
        done += std::max<ssize_t>(written, 0);
      }
    }
    return copy;
  }

  /// Null unless the content is an archive.
  std::shared_ptr<ZipArchive> archive() {
    return starts_like_zip(head()) ? std::make_shared<ZipArchive>(seekable(), file_.name())
                                   : nullptr;
  }

  void enter_only_table(const ZipArchive& archive) {
    const std::vector<std::string> tables = tables_in_archive(archive, file_.monitor());
    if (tables.size() > 1) {
      throw InputError(fmt::format("{} holds the tables {}; name one of them, as in {}",
                                   archive.name(), list_names(tables),
                                   archive.name() + '/' + tables[0]));
    }
    as_stored_ = false;
    unwrap(archive.open(tables[0]), archive.inflated_bytes(tables[0]));
  }

 private:
  void unwrap(std::shared_ptr<ByteStream> from, std::uint64_t size) {
    auto stored = std::make_unique<PeekedBytes>(std::move(from));
    const PeekedBytes* const before = stored.get();
    bytes_ = decompressed(std::move(stored), file_.name(), size);
    as_stored_ = as_stored_ && bytes_.get() == before;
  }

  FileBytes& file_;
  std::unique_ptr<PeekedBytes> bytes_;
  bool as_stored_ = true;
};

// A text table may begin with a column named PAR1.
bool starts_like_parquet(std::string_view head) {
  const auto is_binary = [](unsigned char byte) {
    return byte < ' ' && byte != '\t' && byte != '\n' && byte != '\r';
  };
  return head.starts_with("PAR1") && std::ranges::any_of(head.substr(0, 32), is_binary);
}

}  // namespace

std::unique_ptr<RowSource> open_source(const std::filesystem::path& path,
                                       const TextOptions& options, TableSettings settings) {
  const auto file = std::make_shared<FileBytes>(path, settings);
  Content content(file);
  std::shared_ptr<ZipArchive> archive = content.archive();
  if (archive && !archive->is_workbook()) {
    content.enter_only_table(*archive);
    archive = content.archive();
  }
  if (archive) {
    if (!archive->is_workbook()) {
      throw InputError(file->name() + " is an archive within an archive; unpack it first");
    }
    TextOptions spelling = options;
    if (!file->sheet().empty()) spelling.sheet = file->sheet();
    auto text = sheet_text(archive, spelling, *file);
    return text_source({file, std::move(text)}, spelling, std::move(settings));
  }
  if (starts_like_parquet(content.head())) {
    return parquet_source(file, content.seekable(), options, memory_or_default(settings.memory));
  }
  return text_source({file, decoded(content.stream(), file->name(), options.encoding)}, options,
                     std::move(settings));
}

}  // namespace fabtrace::io

#include <sys/mman.h>
#include <unistd.h>
#include <zip.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>

#include "io/table/source.hpp"
#include "io/text/cells.hpp"

namespace {

using namespace fabtrace;

void insist(bool holds) {
  if (!holds) std::abort();
}

// The checksums of an archive would stop nearly every change before the XML is parsed.
std::string zipped_workbook(std::string_view parts) {
  zip_source_t* const buffer = zip_source_buffer_create(nullptr, 0, 0, nullptr);
  zip_source_keep(buffer);
  zip_t* const archive = zip_open_from_source(buffer, ZIP_TRUNCATE, nullptr);
  for (const char* name : {"xl/sheet.xml", "xl/strings.xml", "xl/styles.xml", "xl/book.xml",
                           "xl/_rels/book.xml.rels", "_rels/.rels", "[Content_Types].xml"}) {
    const std::string_view part = parts.substr(0, parts.find('\f'));
    parts.remove_prefix(std::min(part.size() + 1, parts.size()));
    const auto index =
        zip_file_add(archive, name, zip_source_buffer(archive, part.data(), part.size(), 0), 0);
    zip_set_file_compression(archive, index, ZIP_CM_STORE, 0);
  }
  zip_stat_t status;
  insist(zip_close(archive) == 0 && zip_source_stat(buffer, &status) == 0);
  std::string bytes(status.size, '\0');
  insist(zip_source_open(buffer) == 0 && zip_source_read(buffer, bytes.data(), bytes.size()) > 0);
  zip_source_close(buffer);
  zip_source_free(buffer);
  return bytes;
}

void read_every_cell(std::string_view bytes) {
  static const int descriptor = memfd_create("table", 0);
  insist(ftruncate(descriptor, 0) == 0);
  insist(pwrite(descriptor, bytes.data(), bytes.size(), 0) == std::ssize(bytes));
  const auto rows = io::open_source("/proc/self/fd/" + std::to_string(descriptor), {},
                                    {.checksum = true, .memory = 64 << 20});
  const io::Heading& heading = rows->heading();
  insist(heading.kinds.size() == heading.names.size());
  // A few bytes can soundly stand for millions of rows.
  constexpr int kMostRows = 2000;
  for (int row = 0; row < kMostRows && rows->next(); ++row) {
    for (std::size_t column = 0; column < heading.names.size(); ++column) {
      insist(io::is_utf8(rows->text(column)));
      const auto number = rows->number(column);
      insist(!rows->text(column).empty() || (number && std::isnan(*number)));
      if (const auto date = rows->timestamp(column)) insist(!std::isinf(date->seconds));
    }
  }
}

}  // namespace

// Any bytes give either an InputError or rows. Those that start with "<" are the parts of a
// workbook, with form feeds between them.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string_view bytes(reinterpret_cast<const char*>(data), size);
  try {
    read_every_cell(bytes.starts_with('<') ? zipped_workbook(bytes) : std::string(bytes));
  } catch (const InputError& refusal) {
    insist(*refusal.what() != '\0');
  }
  return 0;
}

#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/archive/zip.hpp"
#include "io/workbook/number_format.hpp"

namespace fabtrace::io {

struct Sheet {
  std::string name;
  std::string member;  ///< Of the archive.
  bool hidden = false;
};

/// What the sheets of an .xlsx file share.
struct Workbook {
  /// Throws InputError if `from` is damaged or of another kind.
  explicit Workbook(std::shared_ptr<const ZipArchive> from);

  std::shared_ptr<const ZipArchive> archive;
  std::vector<Sheet> sheets;          ///< Those with cells, in the order of their tabs.
  std::vector<NumberFormat> formats;  ///< For each style.
  std::string strings;                ///< The shared strings, one after another.
  std::vector<std::size_t> string_starts{0};
  bool from_1904 = false;
};

/// Nothing unless `text` is all digits.
std::optional<std::size_t> whole_number(std::string_view text);

}  // namespace fabtrace::io

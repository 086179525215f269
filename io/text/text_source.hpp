#pragma once

#include "io/table/source.hpp"

namespace fabtrace::io {

/// Any text table, whatever its encoding, compression, delimiter, decimal mark and line ends. Title
/// rows, a units row, blank rows and repeated headers are passed over. A table of numbers with no
/// header gets the names "column1", "column2" and so on.
std::unique_ptr<RowSource> text_source(const std::filesystem::path& path,
                                       const TextOptions& options, TableSettings settings);

}  // namespace fabtrace::io

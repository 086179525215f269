#pragma once

#include "io/text/byte_stream.hpp"

namespace fabtrace::io {

/// Any text table, whatever its encoding, compression, delimiter, decimal mark and line ends. Title
/// rows, a units row, blank rows and repeated headers are passed over. A table of numbers with no
/// header gets the names "column1", "column2" and so on.
std::unique_ptr<RowSource> text_source(FileText input, const TextOptions& options,
                                       TableSettings settings);

}  // namespace fabtrace::io

#pragma once

#include <cstddef>
#include <cstdint>

#include "io/arrow/c_interface.hpp"

// What decodes Parquet for fabtrace: its own module, which links Arrow's library, or else pyarrow
// through host/fronts/python/_fabtrace_parquet.py, which repeats these declarations for ctypes.
extern "C" {

/// Opens a file as a stream of batches, and takes over `descriptor`. Returns the number of rows.
/// Any failure shows in the calls of the stream, as ENOMEM if `memory` bytes are too few. Batches
/// must be released before the stream.
using OpenParquet = std::int64_t(int descriptor, std::size_t memory,
                                 std::int64_t (*rows_in_batch)(std::int64_t columns),
                                 ArrowArrayStream* stream);

/// Sets `details` to the library and its release. If there is none, it leaves `open` null and sets
/// `details` to the reason and the remedy.
using FindParquet = void(OpenParquet** open, const char** details);

/// The module's.
FindParquet fabtrace_find_parquet;

/// Python calls this with its own, which is then used in place of the module's.
void fabtrace_find_parquet_with(FindParquet* find);
}

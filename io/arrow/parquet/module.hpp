#pragma once

#include <cstddef>
#include <cstdint>

#include "io/arrow/c_interface.hpp"

/// Opens a Parquet file as a stream of batches, and takes over `descriptor`. Returns the number of
/// rows. Any failure shows in the calls of the stream, as ENOMEM if `memory` bytes are too few.
/// Batches must be released before the stream.
extern "C" std::int64_t fabtrace_open_parquet(int descriptor, std::size_t memory,
                                              ArrowArrayStream* stream);

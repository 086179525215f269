#pragma once

#include <memory>
#include <string>

#include "io/arrow/c_interface.hpp"
#include "io/table/source.hpp"
#include "io/text/byte_stream.hpp"

namespace fabtrace::io {

/// The rows of an Arrow stream, a batch at a time, with the types of its columns. The stream is
/// called only on the caller's thread. `name` is for messages.
std::unique_ptr<RowSource> arrow_source(ArrowStream stream, const std::string& name,
                                        const TextOptions& options, const Monitor& monitor);

/// The rows of the Parquet file `content`, which came from `file`. Folders named like chamber=PM1
/// in its path are further columns. Throws InputError if this build can't read Parquet.
std::unique_ptr<RowSource> parquet_source(const std::shared_ptr<FileBytes>& file,
                                          Descriptor content, const TextOptions& options,
                                          std::size_t memory);

}  // namespace fabtrace::io

#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "io/text/byte_stream.hpp"

namespace fabtrace::io {

bool starts_like_zstd(std::string_view head);

/// What `packed` holds. `size` is that of the packed file, or 0 if it is not known ahead.
std::unique_ptr<ByteStream> zstd_content(std::unique_ptr<ByteStream> packed, std::string name,
                                         std::uint64_t size);

}  // namespace fabtrace::io

#pragma once

#include <memory>
#include <string>

#include "io/archive/zip.hpp"

namespace fabtrace::io {

/// A sheet as a text table with a line for each of its rows, so that titles, units and headers are
/// found as in any other. Chooses it by `options.sheet`, and sets the options that say how the text
/// is spelled. Reports progress through `file`.
std::unique_ptr<ByteStream> sheet_text(std::shared_ptr<const ZipArchive> archive,
                                       TextOptions& options, FileBytes& file);

}  // namespace fabtrace::io

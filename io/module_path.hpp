#pragma once

#include <filesystem>

namespace fabtrace::io {

/// Where a module that is loaded at run time lies, if it was built: beside fabtrace's libraries.
std::filesystem::path module_path(const char* file_name);

}  // namespace fabtrace::io

#include "io/module_path.hpp"

#include <dlfcn.h>

namespace fabtrace::io {

std::filesystem::path module_path(const char* file_name) {
  static const char kInThisLibrary = 0;
  Dl_info library{};
  if (dladdr(&kInThisLibrary, &library) == 0) return {};
  return std::filesystem::path(library.dli_fname).replace_filename(file_name);
}

}  // namespace fabtrace::io

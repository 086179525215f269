#include "io/descriptor.hpp"

#include <fcntl.h>

#include <cstdlib>
#include <string>

namespace fabtrace::io {

std::filesystem::path scratch_folder() {
  // /tmp is often in memory.
  const char* chosen = std::getenv("TMPDIR");
  return chosen != nullptr ? chosen : access("/var/tmp", W_OK) == 0 ? "/var/tmp" : "/tmp";
}

Descriptor nameless_file() {
  std::string name = scratch_folder() / "fabtrace-XXXXXX";
  Descriptor file(mkostemp(name.data(), O_CLOEXEC));
  if (file.get() >= 0) unlink(name.c_str());
  return file;
}

}  // namespace fabtrace::io

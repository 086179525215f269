#include "tests/support/scratch.hpp"

#include <cstdlib>
#include <fstream>
#include <stdexcept>

namespace fabtrace::testing {

Scratch::Scratch() {
  std::string pattern = (std::filesystem::temp_directory_path() / "fabtrace-XXXXXX").string();
  if (mkdtemp(pattern.data()) == nullptr) throw std::runtime_error("cannot create " + pattern);
  folder_ = pattern;
}

Scratch::~Scratch() {
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

std::filesystem::path Scratch::write(const std::string& name, const std::string& bytes) const {
  std::ofstream(folder_ / name, std::ios::binary) << bytes;
  return folder_ / name;
}

}  // namespace fabtrace::testing

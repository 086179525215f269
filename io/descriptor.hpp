#pragma once

#include <unistd.h>

#include <filesystem>
#include <utility>

namespace fabtrace::io {

/// Owns an open file.
class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(other.release()) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor() {
    if (number_ >= 0) close(number_);
  }

  [[nodiscard]] int get() const { return number_; }
  int release() { return std::exchange(number_, -1); }

 private:
  int number_;
};

/// Where nameless files go.
std::filesystem::path scratch_folder();

/// A file that is gone once it is closed. Negative, with errno set, if it can't be made.
Descriptor nameless_file();

}  // namespace fabtrace::io

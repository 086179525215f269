#pragma once

#include <cstddef>
#include <cstdint>
#include <future>
#include <memory>
#include <span>
#include <vector>

#include "io/descriptor.hpp"

namespace fabtrace::io {

/// A list of numbers that only grows. The first are held in memory and the rest in a temporary file
/// with no name, which goes when the process does.
class Spool {
 public:
  explicit Spool(std::size_t memory_bytes);
  Spool(const Spool&) = delete;
  Spool& operator=(const Spool&) = delete;
  ~Spool();

  [[nodiscard]] std::int64_t size() const { return size_; }
  void append(std::span<const double> values);
  /// Ends the appending; throws if the last of it could not be written.
  void finish();
  /// After finish(), from any thread.
  void read(std::int64_t first, std::span<double> values) const;

 private:
  void retire_block();

  std::size_t most_blocks_;
  std::vector<std::unique_ptr<double[]>> blocks_;
  std::unique_ptr<double[]> open_block_;
  std::int64_t size_ = 0;
  Descriptor file_;
  std::unique_ptr<double[]> leaving_block_;  ///< Is written while the open one fills.
  std::future<void> writing_;
};

}  // namespace fabtrace::io

#include "io/runs/spool.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

#include "fabtrace/error.hpp"
#include "io/option_names.hpp"

namespace fabtrace::io {
namespace {

constexpr std::int64_t kSpoolBlock = 1 << 17;
constexpr std::size_t kSpoolBlockBytes = kSpoolBlock * sizeof(double);

[[noreturn]] void fail_to_spool() {
  throw Error(message(
      "cannot keep samples in {}: {}; set TMPDIR to a folder with more room, or raise `memory`",
      scratch_folder().string(), std::generic_category().message(errno)));
}

// Repeats pread or pwrite until all is moved.
template <class Call>
bool transfer_all(Call call, int descriptor, double* values, std::size_t bytes, off_t offset) {
  for (std::size_t done = 0; done < bytes;) {
    const ssize_t count = call(descriptor, reinterpret_cast<char*>(values) + done, bytes - done,
                               offset + static_cast<off_t>(done));
    if (count == 0 || (count < 0 && errno != EINTR)) return false;
    if (count > 0) done += count;
  }
  return true;
}

}  // namespace

Spool::Spool(std::size_t memory_bytes)
    : most_blocks_(memory_bytes / kSpoolBlockBytes), open_block_(new double[kSpoolBlock]) {}

Spool::~Spool() {
  if (writing_.valid()) writing_.wait();
}

void Spool::finish() {
  if (writing_.valid()) writing_.get();
}

void Spool::append(std::span<const double> values) {
  while (!values.empty()) {
    const std::int64_t used = size_ % kSpoolBlock;
    const std::int64_t count = std::min(std::ssize(values), kSpoolBlock - used);
    std::copy_n(values.data(), count, open_block_.get() + used);
    values = values.subspan(count);
    size_ += count;
    if (used + count == kSpoolBlock) retire_block();
  }
}

void Spool::retire_block() {
  if (blocks_.size() < most_blocks_) {
    blocks_.push_back(std::move(open_block_));
    open_block_.reset(new double[kSpoolBlock]);
    return;
  }
  if (file_.get() < 0) {
    file_ = nameless_file();
    if (file_.get() < 0) fail_to_spool();
    leaving_block_.reset(new double[kSpoolBlock]);
  }
  const off_t offset = (size_ / kSpoolBlock - 1 - std::ssize(blocks_)) * off_t{kSpoolBlockBytes};
  finish();
  std::swap(open_block_, leaving_block_);
  writing_ = std::async(std::launch::async, [this, offset] {
    if (!transfer_all(pwrite, file_.get(), leaving_block_.get(), kSpoolBlockBytes, offset)) {
      fail_to_spool();
    }
  });
}

void Spool::read(std::int64_t first, std::span<double> values) const {
  const std::int64_t held = std::ssize(blocks_) * kSpoolBlock;
  const std::int64_t retired = size_ - size_ % kSpoolBlock;
  while (!values.empty()) {
    const bool on_disk = first >= held && first < retired;
    const std::int64_t count =
        std::min(std::ssize(values), on_disk ? retired - first : kSpoolBlock - first % kSpoolBlock);
    if (!on_disk) {
      const auto& block = first < held ? blocks_[first / kSpoolBlock] : open_block_;
      std::copy_n(block.get() + first % kSpoolBlock, count, values.data());
    } else if (!transfer_all(pread, file_.get(), values.data(), count * sizeof(double),
                             (first - held) * off_t{sizeof(double)})) {
      fail_to_spool();
    }
    first += count;
    values = values.subspan(count);
  }
}

}  // namespace fabtrace::io

#include "io/archive/zstd.hpp"

#include <fmt/core.h>
#include <zstd.h>
#include <zstd_errors.h>

#include <algorithm>

#include "io/archive/inflation.hpp"

namespace fabtrace::io {
namespace {

class ZstdBytes final : public ByteStream {
 public:
  ZstdBytes(std::unique_ptr<ByteStream> from, std::string name, std::uint64_t size)
      : from_(std::move(from)),
        name_(std::move(name)),
        size_(size),
        block_(ZSTD_DStreamInSize(), '\0') {
    if (!context_) throw std::bad_alloc();
  }

  std::size_t read(char* to, std::size_t room) override {
    ZSTD_outBuffer out{to, room, 0};
    while (out.pos == 0) {
      if (in_.pos == in_.size && !output_pending_ && !refill()) break;
      const std::size_t wanted = ZSTD_decompressStream(context_.get(), &out, &in_);
      if (ZSTD_isError(wanted) != 0) explain(wanted);
      within_frame_ = wanted != 0;
      output_pending_ = within_frame_ && out.pos == room;
    }
    inflated_ += out.pos;
    check_inflation(name_, std::max(size_, taken_), inflated_);
    return out.pos;
  }

  [[nodiscard]] bool ready() const override {
    return in_.pos < in_.size || output_pending_ || from_->ready();
  }

 private:
  bool refill() {
    in_ = {block_.data(), from_->read(block_.data(), block_.size()), 0};
    if (in_.size == 0 && within_frame_) {
      throw InputError(name_ + " is a truncated zstd file; copy or make it again");
    }
    if (taken_ == 0 && size_ > 0) {
      const auto declared = ZSTD_getFrameContentSize(in_.src, in_.size);
      // With no size declared, it is judged by the part that was read.
      if (declared >= ZSTD_CONTENTSIZE_ERROR) size_ = 0;
      if (size_ > 0) check_inflation(name_, size_, declared);
    }
    taken_ += in_.size;
    return in_.size > 0;
  }

  [[noreturn]] void explain(std::size_t error) const {
    if (ZSTD_getErrorCode(error) == ZSTD_error_frameParameter_windowTooLarge) {
      throw InputError(name_ +
                       " was packed with a window beyond the limit of 128 MB; unpack it first");
    }
    throw InputError(fmt::format("{} is a damaged zstd file ({}); copy or make it again", name_,
                                 ZSTD_getErrorName(error)));
  }

  std::unique_ptr<ByteStream> from_;
  std::string name_;
  std::uint64_t size_;
  std::string block_;
  std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> context_{ZSTD_createDCtx(), ZSTD_freeDCtx};
  ZSTD_inBuffer in_{};
  std::uint64_t taken_ = 0;
  std::uint64_t inflated_ = 0;
  bool within_frame_ = false;
  bool output_pending_ = false;
};

}  // namespace

bool starts_like_zstd(std::string_view head) {
  // pzstd begins with a frame that is to be skipped.
  return head.starts_with("\x28\xB5\x2F\xFD") || head.starts_with("\x50\x2A\x4D\x18");
}

std::unique_ptr<ByteStream> zstd_content(std::unique_ptr<ByteStream> packed, std::string name,
                                         std::uint64_t size) {
  return std::make_unique<ZstdBytes>(std::move(packed), std::move(name), size);
}

}  // namespace fabtrace::io

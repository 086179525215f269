#include "host/fronts/cli/progress_line.hpp"

#include <cmath>
#include <cstdio>

namespace fabtrace::cli {
namespace {

constexpr std::chrono::milliseconds kRedrawInterval(100);
constexpr const char* kEraseLine = "\r\033[K";

std::string time_left(double seconds) {
  const auto whole = [](double value) { return std::to_string(std::lround(std::ceil(value))); };
  if (seconds < 120) return whole(seconds) + " s";
  if (seconds < 7200) return whole(seconds / 60) + " min";
  return whole(seconds / 3600) + " h";
}

}  // namespace

void ProgressLine::update(std::string_view task, std::int64_t done, std::int64_t total) {
  if (!enabled_) return;
  const auto now = Clock::now();
  if (task != task_ || done < done_at_start_) {
    task_ = task;
    done_at_start_ = done;
    started_ = now;
  }
  if (total <= 0 || done >= total) return clear();
  if (now - drawn_ < kRedrawInterval) return;

  std::string line = task_ + " " + std::to_string(100 * done / total) + "%";
  if (done > done_at_start_) {
    const double elapsed = std::chrono::duration<double>(now - started_).count();
    const double pace = elapsed / static_cast<double>(done - done_at_start_);
    line += ", " + time_left(pace * static_cast<double>(total - done)) + " left";
  }
  std::fprintf(stderr, "%s%s", kEraseLine, line.c_str());
  shown_ = true;
  drawn_ = now;
}

void ProgressLine::clear() {
  if (shown_) std::fputs(kEraseLine, stderr);
  shown_ = false;
}

}  // namespace fabtrace::cli

#pragma once

#include <cstdint>
#include <functional>
#include <string_view>

#include "fabtrace/error.hpp"

namespace fabtrace {

/// Follows long work. Callbacks are optional and run on the thread that made the call.
struct Monitor {
  std::function<void(std::string_view task, std::int64_t done, std::int64_t total)> on_progress;
  std::function<void(std::string_view message)> on_warning;
  std::function<bool()> cancelled;

  /// Throws Cancelled if asked to stop, so every progress report is also a stopping point.
  void progress(std::string_view task, std::int64_t done, std::int64_t total) const {
    if (cancelled && cancelled()) throw Cancelled();
    if (on_progress) on_progress(task, done, total);
  }

  void warn(std::string_view message) const {
    if (on_warning) on_warning(message);
  }
};

}  // namespace fabtrace

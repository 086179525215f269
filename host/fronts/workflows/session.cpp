#include "host/fronts/workflows/session.hpp"

#include <mutex>

namespace fabtrace::workflows {

struct Session::Warnings {
  std::mutex mutex;
  std::vector<std::string> kept;
};

Session::Session(EngineOptions limits, std::string command, Sink note)
    : warnings_(std::make_shared<Warnings>()),
      limits_(std::move(limits)),
      command_(std::move(command)),
      note_(std::move(note)) {
  limits_.monitor.on_warning = [warnings = warnings_,
                                front = limits_.monitor](std::string_view message) {
    constexpr std::size_t kMostKept = 100;
    const std::lock_guard lock(warnings->mutex);
    if (warnings->kept.size() < kMostKept) warnings->kept.emplace_back(message);
    front.warn(message);
  };
}

const Engine& Session::engine() {
  if (!engine_) engine_.emplace(limits_);
  return *engine_;
}

void Session::tell(std::span<const DataNote> notes) const {
  for (const auto& [kind, message, count] : notes) {
    const bool ordinary = kind == "guessed_roles" || kind == "unfinished_lots" ||
                          kind == "partial_lots" || kind == "rows_later";
    ordinary ? note(message) : warn(message);
  }
}

const std::vector<std::string>& Session::warnings() const { return warnings_->kept; }

}  // namespace fabtrace::workflows

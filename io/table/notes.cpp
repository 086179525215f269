#include "io/table/notes.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace fabtrace::io {

void Notes::add(const std::string& kind, std::int64_t count, const std::string& message) {
  if (count == 0) return;
  const auto earlier = std::ranges::find(notes_, kind, &DataNote::kind);
  if (earlier != notes_.end()) {
    earlier->count += count;
    return;
  }
  notes_.push_back({kind, message, count});
  live_.warn(message);
}

void Notes::remark(const std::string& kind, const std::string& message) {
  constexpr std::ptrdiff_t kMostTold = 3;
  if (std::ranges::count(notes_, kind, &DataNote::kind) >= kMostTold ||
      std::ranges::count(notes_, message, &DataNote::message) > 0) {
    return;
  }
  notes_.push_back({kind, message});
  live_.warn(message);
}

void Notes::merge(const Notes& other) {
  for (const auto& [kind, message, count] : other.notes_) {
    count > 0 ? add(kind, count, message) : remark(kind, message);
  }
}

void Notes::warn_at_once(const Monitor& monitor) {
  live_ = monitor;
  warn(monitor);
}

void Notes::warn(const Monitor& monitor) const {
  for (const DataNote& note : told()) monitor.warn(note.message);
}

std::vector<DataNote> Notes::told() const {
  std::vector<DataNote> told = notes_;
  for (auto& [kind, message, count] : told) {
    if (count == 1) message.erase(message.find(' ') - 1, 1);
    if (count > 0) message = fmt::format("{} {}", count, message);
  }
  return told;
}

}  // namespace fabtrace::io

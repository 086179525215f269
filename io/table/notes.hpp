#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "fabtrace/monitor.hpp"
#include "fabtrace/runs.hpp"

namespace fabtrace::io {

/// The count of what was repaired or left out. The first message of a kind is kept. It starts with
/// a plural in -s, and the count is put in front when it is told.
class Notes {
 public:
  void add(const std::string& kind, std::int64_t count, const std::string& message);
  /// For what may happen on every row, where the message is made only once.
  template <class MakeMessage>
  void add_one(const char* kind, MakeMessage make) {
    for (DataNote& earlier : notes_) {
      if (earlier.kind != kind) continue;
      ++earlier.count;
      return;
    }
    add(kind, 1, make());
  }
  /// A whole sentence with no count. Only the first few of a kind are kept.
  void remark(const std::string& kind, const std::string& message);
  void merge(const Notes& other);

  /// A stream has no end to wait for: each kind is warned of when it first happens.
  void warn_at_once(const Monitor& monitor);
  void warn(const Monitor& monitor) const;
  [[nodiscard]] std::vector<DataNote> told() const;

 private:
  std::vector<DataNote> notes_;
  Monitor live_;
};

}  // namespace fabtrace::io

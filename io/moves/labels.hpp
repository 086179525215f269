#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <unordered_map>

#include "fabtrace/move_log.hpp"

namespace fabtrace::io {

/// In the order of ToolState.
constexpr std::array<std::string_view, 5> kToolStateNames{"available", "repair", "maintenance",
                                                          "setup", "shutdown"};

/// Empty if the column is absent or the row has none.
inline std::string_view label_at(const Labels& labels, std::size_t row) {
  if (labels.codes.empty() || labels.codes[row] < 0) return {};
  return labels.names[labels.codes[row]];
}

/// Fills an empty column a row at a time.
class LabelWriter {
 public:
  explicit LabelWriter(Labels& labels) : labels_(&labels) {}

  void add(std::string_view name) {
    if (name.empty()) {
      labels_->codes.push_back(-1);
      return;
    }
    name_.assign(name);
    const auto [entry, added] = codes_.try_emplace(name_, labels_->names.size());
    if (added) labels_->names.push_back(name_);
    labels_->codes.push_back(entry->second);
  }

 private:
  Labels* labels_;
  std::string name_;
  std::unordered_map<std::string, std::int32_t> codes_;
};

}  // namespace fabtrace::io

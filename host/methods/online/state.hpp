#pragma once

#include <cstdint>
#include <vector>

#include "fabtrace/watch.hpp"
#include "host/methods/online/column.hpp"

namespace fabtrace {

namespace online {
/// The columns that a saved state follows.
std::vector<std::string> saved_columns(const std::filesystem::path& file);
}  // namespace online

struct Watcher::State {
  std::vector<WatchedColumn> columns;
  WatchOptions options;
  std::vector<online::ColumnWatch> watches;
  std::int64_t rows = 0;
  std::vector<WatchEvent> events;
};

}  // namespace fabtrace

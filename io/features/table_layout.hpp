#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "fabtrace/read.hpp"
#include "io/table/reader.hpp"

namespace fabtrace::io {

/// What each column of a table of one row per run is for.
struct TableLayout {
  std::vector<std::size_t> run;
  std::optional<std::size_t> chamber;
  std::optional<std::size_t> recipe;
  std::optional<std::size_t> start;
  std::optional<std::size_t> lot;
  std::vector<std::size_t> features;
  std::vector<std::pair<std::size_t, RunFilter>> filters;
  std::vector<std::string> notes;

  /// Whether the reader's current row passes every filter.
  [[nodiscard]] bool passes(const TableReader& reader) const;
};

/// Both throw InputError if no numeric column is left.
TableLayout feature_layout(const TableReader& reader, const ReadOptions& options);
TableLayout quality_layout(const TableReader& reader);

}  // namespace fabtrace::io

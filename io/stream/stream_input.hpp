#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "fabtrace/runs.hpp"
#include "io/table/reader.hpp"

namespace fabtrace::io {

struct StreamSettings {
  std::filesystem::path path;  ///< "-" is standard input.
  TextOptions text;
  bool follow = false;
  std::vector<std::string> columns;  ///< Empty takes the numeric ones.
  std::vector<std::string> ignore;
  std::string time;              ///< Guessed if empty; "none" turns it off.
  std::vector<RunFilter> where;  ///< Rows that fail one are not counted.
  Monitor monitor;
};

/// The rows of a live table, for a Watcher. Bad lines are reported to the monitor.
class StreamInput {
 public:
  explicit StreamInput(StreamSettings settings);

  [[nodiscard]] std::vector<std::string> names() const;

  /// False at the end.
  bool next();
  /// Whether the row has any readable cell; if not, it only counts as a row.
  [[nodiscard]] bool readable() const { return readable_; }
  [[nodiscard]] std::span<const double> values() const { return values_; }
  /// Rows with nothing in them that came just before this one.
  [[nodiscard]] std::size_t empty_rows_before() const { return reader_.empty_rows_before(); }
  /// Whether next() can answer without waiting.
  [[nodiscard]] bool ready() const { return reader_.ready(); }
  [[nodiscard]] std::int64_t bad_lines() const { return bad_lines_; }

  [[nodiscard]] std::optional<std::string> time() const;
  /// The mean since the first row with a time.
  [[nodiscard]] std::optional<double> seconds_per_row() const;

  /// How far the file has been read; empty for standard input or a pipe.
  [[nodiscard]] std::string bookmark() const;
  /// Passes over the rows that `bookmark` covers, and returns their count. That is 0 if the input
  /// is another file, or now begins otherwise.
  std::int64_t catch_up(const std::string& bookmark);

 private:
  void choose_columns();
  bool next_wanted_row();
  void check_chamber();
  void read_cells();
  void pass_over(std::int64_t rows);
  void report(const char* problem);
  [[nodiscard]] std::optional<double> seconds() const;

  StreamSettings settings_;
  TableReader reader_;
  std::vector<std::size_t> columns_;
  std::optional<std::size_t> time_column_;
  std::vector<std::size_t> filter_columns_;
  std::optional<std::size_t> chamber_column_;  ///< Until a second chamber has been warned of.
  std::string chamber_;
  mutable bool warned_of_time_ = false;

  std::vector<double> values_;
  bool readable_ = false;
  bool quiet_ = false;
  std::int64_t rows_ = 0;
  std::int64_t bad_lines_ = 0;
  std::optional<double> first_seconds_;
  std::int64_t first_row_ = 0;
  std::uint64_t digest_ = 0;  ///< Of every value read.
  std::uint64_t settled_digest_ =
      0;  ///< Without the latest row, which its writer may not have finished.
};

}  // namespace fabtrace::io

#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "io/stream/stream_settings.hpp"

namespace fabtrace::io {

class StreamSamples;
struct StreamSample;

/// The rows of a live table, for a Watcher. Bad lines are reported to the monitor.
class StreamInput {
 public:
  explicit StreamInput(StreamSettings settings);
  StreamInput(const StreamInput&) = delete;
  StreamInput& operator=(const StreamInput&) = delete;
  ~StreamInput();

  [[nodiscard]] std::vector<std::string> names() const;

  /// False at the end.
  bool next();
  /// Whether the row has any readable cell; if not, it only counts as a row.
  [[nodiscard]] bool readable() const;
  [[nodiscard]] std::span<const double> values() const;
  /// Rows with nothing in them that came just before this one.
  [[nodiscard]] std::size_t empty_rows_before() const;
  /// Whether next() can answer without waiting.
  [[nodiscard]] bool ready() const;
  [[nodiscard]] std::int64_t bad_lines() const { return bad_lines_; }

  [[nodiscard]] std::optional<std::string> time() const;
  /// The mean since the first row with a time, apart from where the clock jumps back or by a year.
  [[nodiscard]] std::optional<double> seconds_per_row() const;

  /// How far the file has been read; empty for standard input or a pipe.
  [[nodiscard]] std::string bookmark() const;
  /// Passes over the rows that `bookmark` covers, and returns their count. That is 0 if the input
  /// is another file, or now begins otherwise.
  std::int64_t catch_up(const std::string& bookmark);

 private:
  void follow_clock();
  void pass_over(std::int64_t rows);
  void report(const std::string& problem);

  StreamSettings settings_;
  std::unique_ptr<StreamSamples> samples_;
  std::unique_ptr<StreamSample> sample_;
  std::vector<std::pair<std::size_t, double>> held_;  ///< Columns, with their last values.

  bool quiet_ = false;
  std::int64_t rows_ = 0;
  std::int64_t bad_lines_ = 0;
  std::optional<double> last_seconds_;
  std::int64_t last_timed_row_ = 0;
  double timed_seconds_ = 0;
  std::int64_t timed_rows_ = 0;
  bool warned_of_leap_ = false;
  std::uint64_t digest_ = 0;  ///< Of every value read.
  std::uint64_t settled_digest_ =
      0;  ///< Without the latest row, which its writer may not have finished.
};

}  // namespace fabtrace::io

#pragma once

#include <deque>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "io/stream/stream_rows.hpp"
#include "io/table/readings.hpp"

namespace fabtrace::io {

/// The values of the watched sensors at one time.
struct StreamSample {
  std::vector<double> values;
  std::vector<std::string> problems;  ///< Cells that are no numbers.
  bool readable = true;
  std::size_t empty_rows_before = 0;
};

/// Gives samples, whether a row holds one or a single reading.
class StreamSamples {
 public:
  explicit StreamSamples(const StreamSettings& settings);

  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  /// False at the end. Throws BadRow.
  bool next(StreamSample& sample);
  [[nodiscard]] bool ready() const { return !ahead_.empty() || rows_.table().ready(); }

  /// The numbers of the last sample as the file has them, to know it by; empty if all are words.
  [[nodiscard]] std::span<const double> written(const StreamSample& sample);
  /// Of the last sample; nothing if the table has no clock.
  [[nodiscard]] std::optional<std::string> time() const;
  [[nodiscard]] std::string place() const {
    return rows_.table().place(rows_.clock() ? rows_.clock()->column() : 0);
  }
  /// NaN if it can't be read.
  [[nodiscard]] double seconds() const;

 private:
  struct OneReading {
    std::string sensor;
    double value = NAN;
    std::string problem;
    std::string time;
    double seconds = NAN;
  };

  void choose_sensors();
  bool read_ahead();
  bool gather(StreamSample& sample);
  [[nodiscard]] bool is_wanted(const std::string& sensor) const;
  [[nodiscard]] double read_clock() const;

  const StreamSettings& settings_;
  StreamRows rows_;
  std::vector<std::string> names_;
  Gauges gauges_;
  std::vector<double> written_;
  mutable bool warned_of_time_ = false;

  std::unordered_map<std::string, Gauge> sensors_;
  std::unordered_map<std::string, Place> places_;  ///< Among `names_`.
  std::deque<OneReading> ahead_;
  OneReading opening_;  ///< Of the last sample.
};

}  // namespace fabtrace::io

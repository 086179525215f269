#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

namespace fabtrace {

enum class StreamDetector { difference, possibilistic, autoregressive };

/// Lengths count values of one column.
struct WatchOptions {
  StreamDetector detector = StreamDetector::difference;
  double spike_limit = 6;  ///< In typical jumps from one value to the next; 0 keeps spikes.
  int smooth = 25;         ///< Values in the moving average.
  int lag = 100;           ///< Of the difference detector.
  int short_window = 300;  ///< Of the possibilistic one.
  int near_lag = 5;        ///< Of the autoregression, like the next two.
  int far_lag = 10;
  int error_window = 50;
  int learn = 10'000;              ///< The opening stretch that thresholds are learnt from.
  double false_alarm_rate = 1e-6;  ///< For each value.
  int trend_window = 4000;         ///< The most values that a trend is fitted to.
  int cpk_block = 300;             ///< Values for each Cpk.
};

struct WatchedColumn {
  std::string name;
  std::optional<double> threshold;   ///< Of the detector; learnt if there is none.
  std::optional<double> lower_spec;  ///< The spec limits, for forecasts and Cpk.
  std::optional<double> upper_spec;
  std::optional<double> valid_min;  ///< Readings outside this range are invalid.
  std::optional<double> valid_max;
};

struct StreamChange {
  bool rising = false;
  double before = 0;  ///< The smoothed level a little earlier.
  double level = 0;   ///< The smoothed level now, which may still be moving.
  double statistic = 0;
  double threshold = 0;
  /// A noisy gauge has begun to repeat one reading, `level`. `statistic` counts the repeats.
  bool frozen = false;
};

/// Why a trend was fitted.
enum class TrendCause { opening, change, more_data, error };

struct TrendForecast {
  TrendCause cause = TrendCause::opening;
  double level = 0;             ///< Of the line at the event's row.
  double slope = 0;             ///< For each row.
  bool trending = false;        ///< Whether the slope is clear of the noise.
  std::optional<double> limit;  ///< The spec limit that the line is beyond or is trending to.
  std::optional<double> rows_to_limit;
};

struct CpkForecast {
  double cpk = 0;                  ///< Of the block that just ended.
  std::optional<double> forecast;  ///< Three blocks on; none until there is enough history.
};

struct WatchEvent {
  std::size_t column = 0;
  std::int64_t index = 0;  ///< Of the row that raised it, from 0.
  std::variant<StreamChange, TrendForecast, CpkForecast> what;
};

struct ColumnSummary {
  std::int64_t valid = 0;
  std::int64_t invalid = 0;  ///< Missing, out of range or a spike.
  std::int64_t changes = 0;
  std::optional<double> threshold;  ///< None while too little has been seen to learn one.
};

/// Follows columns of live measurements in constant memory.
class Watcher {
 public:
  /// Throws InputError for an option or a limit that makes no sense.
  explicit Watcher(std::vector<WatchedColumn> columns, const WatchOptions& options = {});
  Watcher(Watcher&&) noexcept;
  Watcher& operator=(Watcher&&) noexcept;
  ~Watcher();

  /// Takes one value for each column, NaN where it is missing. The events that the row raises stay
  /// valid until the next call.
  std::span<const WatchEvent> push(std::span<const double> row);
  /// Counts a row that could not be read.
  void skip();

  [[nodiscard]] std::int64_t rows() const;
  [[nodiscard]] const std::vector<WatchedColumn>& columns() const;
  /// @param column An index into columns().
  [[nodiscard]] ColumnSummary summary(std::size_t column) const;

  /// `bookmark` is the caller's own note of how far its input was read.
  void save(const std::filesystem::path& file, const std::string& bookmark = {}) const;
  /// Goes on from a state that was saved with the same options and column names, and returns its
  /// bookmark. Thresholds and limits may differ.
  std::string restore(const std::filesystem::path& file);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace fabtrace

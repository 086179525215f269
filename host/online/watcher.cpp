#include <fmt/core.h>

#include <cmath>
#include <set>

#include "fabtrace/error.hpp"
#include "fabtrace/watch.hpp"
#include "host/online/state.hpp"

namespace fabtrace {
namespace {

constexpr int kLongestWindow = 1'000'000;
constexpr int kLongestStretch = 1'000'000'000;

void require_range(const char* flag, int value, int least, int most = kLongestWindow) {
  if (value >= least && value <= most) return;
  throw InputError(fmt::format("--{} {} is out of range; give {} to {}", flag, value, least, most));
}

void check_watch_options(const WatchOptions& options) {
  require_range("smooth", options.smooth, 1);
  require_range("lag", options.lag, 1);
  require_range("short-window", options.short_window, 4);
  require_range("near-lag", options.near_lag, 1);
  require_range("far-lag", options.far_lag, options.near_lag + 1);
  require_range("error-window", options.error_window, 1);
  require_range("learn", options.learn, 100, kLongestStretch);
  require_range("trend-window", options.trend_window, 80, kLongestStretch);
  require_range("cpk-block", options.cpk_block, 12, kLongestStretch);
  if (!(options.false_alarm_rate > 0) || options.false_alarm_rate > 0.01) {
    throw InputError("--false-alarm-rate is for each value; give one above 0 and up to 0.01");
  }
  if (!std::isfinite(options.spike_limit) || options.spike_limit < 0) {
    throw InputError("--spike-limit must be 0, which keeps spikes, or more");
  }
}

void check_column(const WatchedColumn& column, StreamDetector detector) {
  const auto require = [&](bool holds, const char* problem) {
    if (!holds) throw InputError(fmt::format("column {}: {}", column.name, problem));
  };
  for (const auto& value : {column.threshold, column.lower_spec, column.upper_spec,
                            column.valid_min, column.valid_max}) {
    require(std::isfinite(value.value_or(0)), "thresholds and limits must be finite numbers");
  }
  const auto ordered = [](auto low, auto high) { return !low || !high || *low < *high; };
  require(ordered(column.lower_spec, column.upper_spec), "--lsl must be below --usl");
  require(ordered(column.valid_min, column.valid_max), "--valid-min must be below --valid-max");
  if (!column.threshold) return;
  if (detector == StreamDetector::possibilistic) {
    require(*column.threshold < 1, "--threshold is a similarity here, so it must be below 1");
  } else {
    require(*column.threshold > 0, "--threshold must be above 0");
  }
}

}  // namespace

Watcher::Watcher(std::vector<WatchedColumn> columns, const WatchOptions& options)
    : state_(std::make_unique<State>(State{std::move(columns), options})) {
  check_watch_options(options);
  std::set<std::string> names;
  for (const WatchedColumn& column : state_->columns) {
    check_column(column, options.detector);
    if (!names.insert(column.name).second) {
      throw InputError(fmt::format("column {} is named twice; watch it once", column.name));
    }
    state_->watches.emplace_back(state_->watches.size(), column, options);
  }
}

Watcher::Watcher(Watcher&&) noexcept = default;
Watcher& Watcher::operator=(Watcher&&) noexcept = default;
Watcher::~Watcher() = default;

std::span<const WatchEvent> Watcher::push(std::span<const double> row) {
  State& state = *state_;
  if (row.size() != state.watches.size()) {
    throw InputError(fmt::format("a row has {} values for {} columns; use NaN for missing ones",
                                 row.size(), state.watches.size()));
  }
  state.events.clear();
  for (std::size_t column = 0; column < row.size(); ++column) {
    state.watches[column].push(state.rows, row[column], state.events);
  }
  ++state.rows;
  return state.events;
}

void Watcher::skip() { ++state_->rows; }

std::int64_t Watcher::rows() const { return state_->rows; }

const std::vector<WatchedColumn>& Watcher::columns() const { return state_->columns; }

ColumnSummary Watcher::summary(std::size_t column) const {
  return state_->watches.at(column).summary();
}

}  // namespace fabtrace

#include "host/cli/watch_arguments.hpp"

#include <fmt/core.h>

#include <charconv>

#include "fabtrace/error.hpp"
#include "io/text/names.hpp"

namespace fabtrace::cli {
namespace {

double column_number(const char* flag, const std::string& text, std::size_t first) {
  if (text.compare(first, 1, "+") == 0) ++first;
  double value = 0;
  const char* last = text.data() + text.size();
  const auto [end, error] = std::from_chars(text.data() + first, last, value);
  if (error != std::errc() || end != last) {
    throw InputError(fmt::format("{} {} is not a number; write V or COLUMN=V", flag, text));
  }
  return value;
}

/// A value that names its column wins over one for every column, whatever their order.
std::vector<std::optional<double>> for_each_column(const char* flag,
                                                   const std::vector<std::string>& texts,
                                                   const std::vector<std::string>& names) {
  std::vector<std::optional<double>> values(names.size());
  std::optional<double> shared;
  for (const std::string& text : texts) {
    const std::size_t equals = text.rfind('=');
    if (equals == std::string::npos) {
      shared = column_number(flag, text, 0);
    } else if (const auto column = io::find_name(names, text.substr(0, equals))) {
      values[*column] = column_number(flag, text, equals + 1);
    } else {
      throw InputError(fmt::format("{} {} names no watched column; give one of: {}", flag, text,
                                   io::list_names(names)));
    }
  }
  for (auto& value : values) value = value ? value : shared;
  return values;
}

}  // namespace

void WatchArguments::declare(Command& command) {
  constexpr const char* kPerColumn = "[COLUMN=]V";
  Command cleaning = command.section("Cleaning");
  cleaning.option("--valid-min", valid_mins, "Lower readings are invalid").placeholder(kPerColumn);
  cleaning.option("--valid-max", valid_maxes, "Higher readings are invalid")
      .placeholder(kPerColumn);
  cleaning.option("--spike-limit", options.spike_limit,
                  "A reading this many typical jumps from its neighbours is invalid; 0 keeps it");
  cleaning.option("--smooth", options.smooth, "Values in the moving average");

  Command detection = command.section("Detection");
  detection.choice("--detector", options.detector,
                   {{"difference", StreamDetector::difference},
                    {"possibilistic", StreamDetector::possibilistic},
                    {"autoregressive", StreamDetector::autoregressive}},
                   "How changes are found");
  detection.option("--threshold", thresholds, "Of the detector; learnt if not given")
      .placeholder(kPerColumn);
  detection.option("--learn", options.learn, "Opening values that thresholds are learnt from");
  detection.option("--false-alarm-rate", options.false_alarm_rate,
                   "For each value, with a learnt threshold");
  detection.option("--lag", options.lag, "difference: values between the two that are compared");
  detection.option("--short-window", options.short_window, "possibilistic: the recent values");
  detection.option("--near-lag", options.near_lag, "autoregressive: the first input's lag");
  detection.option("--far-lag", options.far_lag, "autoregressive: the second input's lag");
  detection.option("--error-window", options.error_window, "autoregressive: errors in the sum");

  Command forecasts = command.section("Forecasts");
  forecasts.option("--lsl", lower_specs, "Lower spec limit").placeholder(kPerColumn);
  forecasts.option("--usl", upper_specs, "Upper spec limit").placeholder(kPerColumn);
  forecasts.option("--trend-window", options.trend_window, "Most values that a trend is fitted to");
  forecasts.option("--cpk-block", options.cpk_block, "Values for each Cpk");
}

std::vector<WatchedColumn> WatchArguments::columns(const std::vector<std::string>& names) const {
  const auto threshold = for_each_column("--threshold", thresholds, names);
  const auto lower = for_each_column("--lsl", lower_specs, names);
  const auto upper = for_each_column("--usl", upper_specs, names);
  const auto least = for_each_column("--valid-min", valid_mins, names);
  const auto most = for_each_column("--valid-max", valid_maxes, names);
  std::vector<WatchedColumn> columns;
  for (std::size_t at = 0; at < names.size(); ++at) {
    columns.push_back({names[at], threshold[at], lower[at], upper[at], least[at], most[at]});
  }
  return columns;
}

}  // namespace fabtrace::cli

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <set>

#include "host/changes/groups.hpp"

namespace fabtrace {
namespace {

constexpr int kMostSegments = 10'000;

bool read_seconds(std::string_view text, double& seconds) {
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), seconds);
  return text.empty() || (error == std::errc() && end == text.data() + text.size());
}

void require_option(bool holds, const std::string& message) {
  if (!holds) throw InputError(message);
}

bool finite_and_not_negative(const std::optional<double>& value) {
  return !value || (std::isfinite(*value) && *value >= 0);
}

}  // namespace

Phase Phase::parse(const std::string& text) {
  const std::size_t equals = text.find('=');
  require_option(
      equals != std::string::npos && equals > 0 && equals + 1 < text.size(),
      fmt::format("--phase {} is not a phase; write NAME=STEP,STEP or NAME=FROM..TO", text));
  Phase phase{text.substr(0, equals)};
  const std::string_view rest = std::string_view(text).substr(equals + 1);
  if (const std::size_t dots = rest.find(".."); dots != std::string_view::npos) {
    require_option(
        read_seconds(rest.substr(0, dots), phase.from) &&
            read_seconds(rest.substr(dots + 2), phase.to),
        fmt::format("--phase {} needs seconds on either side, such as etch=10..45", text));
    return phase;
  }
  for (std::size_t first = 0; first <= rest.size();) {
    const std::size_t comma = std::min(rest.find(',', first), rest.size());
    phase.steps.emplace_back(rest.substr(first, comma - first));
    first = comma + 1;
  }
  return phase;
}

void changes::validate(const ChangeOptions& options) {
  require_option(options.max_segments >= 1 && options.max_segments <= kMostSegments,
                 fmt::format("--max-segments {} is out of range; give 1 to {}",
                             options.max_segments, kMostSegments));
  require_option(options.min_size >= 1,
                 fmt::format("--min-size {} is impossible; give 1 or more", options.min_size));
  require_option(finite_and_not_negative(options.penalty), "--penalty must be 0 or more");
  require_option(finite_and_not_negative(options.threshold),
                 "--weight-threshold must be 0 or more");
  require_option(options.merge_within >= 0, "--merge-within must be 0 or more runs");
  require_option(options.alpha > 0 && options.alpha < 1, "--change-alpha must be between 0 and 1");
  require_option(options.top.value_or(1) >= 1, "--top-changes must be 1 or more");
  require_option(!options.top || !options.threshold,
                 "give --top-changes or --weight-threshold, not both");
  require_option(options.arc_lengths || options.means || options.durations,
                 "no feature is left; keep arc lengths, means or durations");
  std::set<std::string> names;
  for (const Phase& phase : options.phases) {
    require_option(
        phase.from >= 0 && phase.to > phase.from,
        fmt::format("phase {} must start at 0 s or later, and end after that", phase.name));
    require_option(names.insert(phase.name).second,
                   fmt::format("two phases are named {}; rename one", phase.name));
  }
}

void changes::check_min_size(const ChangeOptions& options, std::span<const FeatureTable> tables) {
  if (options.min_size <= ChangeOptions().min_size) return;
  std::size_t longest = 0;
  for (const FeatureTable& table : tables) {
    for (const Feature& feature : table.features) {
      longest = std::max(longest, feature.values.size());
    }
  }
  require_option(static_cast<std::size_t>(options.min_size) <= longest,
                 fmt::format("--min-size {} is impossible: the longest series has {} values, and "
                             "a change needs twice the minimum size",
                             options.min_size, longest));
}

void changes::check_phases(const ChangeOptions& options, const RunCatalog& catalog) {
  for (const Phase& phase : options.phases) {
    for (const std::string& step : phase.steps) {
      require_option(
          std::find(catalog.steps.begin(), catalog.steps.end(), step) != catalog.steps.end(),
          fmt::format(
              "phase {} names step '{}', which the data lacks; fabtrace info lists its steps",
              phase.name, step));
    }
  }
}

}  // namespace fabtrace

#pragma once

#include <optional>
#include <string>

#include "fabtrace/watch.hpp"
#include "io/json.hpp"

namespace fabtrace::present {

/// What the input says of the row that raised an event.
struct EventClock {
  std::optional<std::string> time;  ///< As the input spells it.
  std::optional<double> seconds_per_row;
};

io::Json watch_event_json(const Watcher& watcher, const WatchEvent& event, const EventClock& clock);

/// Such as "depth: 980 valid and 20 invalid values, 1 change, threshold 0.3".
std::string watch_summary_line(const Watcher& watcher, std::size_t column);

}  // namespace fabtrace::present

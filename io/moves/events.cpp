#include "io/moves/events.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <map>
#include <numeric>
#include <utility>

#include "io/text/names.hpp"

namespace fabtrace::io {

std::optional<MoveEvent> move_event(std::string_view word) {
  static const std::array kSpellings{
      split("arrival arrive arrived schedule scheduled queue queued queuein enqueue", ' '),
      split("start started begin in trackin movein jobin jobstart processstart operationstart "
            "opstart",
            ' '),
      split("complete completed end ended finish finished done stop out trackout moveout jobout "
            "jobend processend operationend opend",
            ' ')};
  const std::string key = name_key(word);
  for (std::size_t event = 0; event < kSpellings.size(); ++event) {
    if (std::ranges::count(kSpellings[event], key) > 0) return static_cast<MoveEvent>(event);
  }
  return std::nullopt;
}

Place find_lifecycle(const RoleFinder& finder) {
  const auto has = [&finder](std::size_t column, MoveEvent event) {
    return std::ranges::any_of(finder.table().heading().sample,
                               [&](auto& row) { return move_event(row[column]) == event; });
  };
  const Place named =
      finder.free(Role::lifecycle, [&has](auto column) { return has(column, MoveEvent::start); });
  return named ? named : finder.first_free([&has](auto column) {
    return has(column, MoveEvent::start) && has(column, MoveEvent::end);
  });
}

std::vector<bool> pair_events(MoveLog& log, std::span<const MoveEvent> events,
                              std::span<Labels* const> labels) {
  const std::vector<double> times =
      std::exchange(log.start, std::vector<double>(events.size(), NAN));
  log.end = log.start;
  if (std::ranges::count(events, MoveEvent::arrival) > 0 && log.arrival.empty())
    log.arrival = log.start;
  std::vector<std::size_t> order(events.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {},
                           [&](std::size_t row) { return std::pair(times[row], events[row]); });
  std::map<std::pair<std::int32_t, std::int32_t>, std::deque<std::size_t>> unfinished;
  std::vector<bool> opens(events.size());
  for (const std::size_t row : order) {
    auto& moves = unfinished[{log.lot.codes[row], log.operation.codes[row]}];
    const MoveEvent event = events[row];
    // A start goes with a move that waits, and an end with the latest that runs.
    const auto found = std::find_if(moves.rbegin(), moves.rend(), [&](std::size_t move) {
      return event != MoveEvent::arrival &&
             std::isnan(log.start[move]) == (event == MoveEvent::start);
    });
    opens[row] = found == moves.rend();
    const std::size_t move = opens[row] ? row : *found;
    (event == MoveEvent::arrival ? log.arrival
     : event == MoveEvent::start ? log.start
                                 : log.end)[move] = times[row];
    for (Labels* column : labels) {
      if (column->codes[move] < 0) column->codes[move] = column->codes[row];
    }
    if (event == MoveEvent::end && !opens[row]) moves.erase(std::prev(found.base()));
    if (event != MoveEvent::end && opens[row]) moves.push_back(row);
  }
  return opens;
}

}  // namespace fabtrace::io

#include "host/methods/synth/moves_floor.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <queue>
#include <tuple>

#include "host/core/stats/random.hpp"

namespace fabtrace::synth::moves {
namespace {

constexpr double kTransportHours = 0.25;
constexpr double kHoldChance = 0.004;
constexpr double kHoldHours = 20;
constexpr double kMaintenanceGap = 28 * 24;
constexpr double kMaintenanceHours = 6;

enum class Happening { release, arrival, tool_free };

struct FloorEvent {
  double time;
  Happening what;
  int subject;  ///< A lot, or a tool group.
  int tool;
  bool operator>(const FloorEvent& other) const {
    return std::tie(time, what, subject, tool) >
           std::tie(other.time, other.what, other.subject, other.tool);
  }
};

struct FloorTool {
  bool busy = false;
  int recipe = -1;
  double next_failure = 0;
  double next_maintenance = 0;
};

/// Mean time until an operator loads a tool: fewer are there at night, and fewest on days off.
double loading_delay(double time) {
  const int day = static_cast<int>(time / 24);
  const double hour = time - 24 * day;
  if (day % 7 >= 5 || is_holiday(day)) return 0.12;
  return hour < 6 || hour >= 22 ? 0.06 : 0.02;
}

class Floor {
 public:
  Floor(const Fab& fab, const SynthMovesOptions& options, std::uint64_t seed)
      : fab_(fab), options_(options), random_(seed), queues_(fab.groups.size()) {
    for (const ToolGroup& group : fab.groups) {
      for (FloorTool& tool : tools_.emplace_back(group.tools)) {
        tool.next_failure = random_.exponential(group.failure_gap);
        tool.next_maintenance = random_.uniform(0, kMaintenanceGap);
      }
    }
    for (const double days : {random_.uniform(90, 160), random_.uniform(35, 70)}) {
      waves_.emplace_back(2 * std::numbers::pi / (24 * days),
                          random_.uniform(0, 2 * std::numbers::pi));
    }
    events_.push({0, Happening::release, 0, 0});
  }

  FloorRecord run(double until, const Monitor& monitor) && {
    until_ = until;
    for (std::int64_t count = 0; now_ <= until || awaited_ > 0; ++count) {
      if (count % 65536 == 0) {
        monitor.progress("Simulating", std::llround(std::min(now_, until)), std::llround(until));
      }
      const FloorEvent event = events_.top();
      events_.pop();
      now_ = event.time;
      if (event.what == Happening::release) {
        release();
      } else if (event.what == Happening::arrival) {
        arrive(event.subject);
      } else {
        tools_[event.subject][event.tool].busy = false;
        dispatch(event.subject);
      }
    }
    return std::move(record_);
  }

 private:
  [[nodiscard]] const RouteStep& step_of(int lot) const {
    return fab_.products[record_.lots[lot].product].route[record_.lots[lot].step];
  }

  void release() {
    FloorLot lot;
    double pick = random_.uniform();
    while (lot.product + 1 < std::ssize(fab_.products) &&
           (pick -= fab_.products[lot.product].share) > 0) {
      ++lot.product;
    }
    const double urgency = random_.uniform();
    lot.priority = urgency < 0.05 ? kHot : urgency < 0.2 ? kHigh : kNormal;
    lot.engineering = random_.uniform() < 0.05;
    record_.lots.push_back(lot);
    arrive(static_cast<int>(record_.lots.size()) - 1);

    const auto wave = [&](int index) {
      return std::sin(waves_[index].first * now_ + waves_[index].second);
    };
    const double rate = options_.lots_per_day * (1 + options_.swing * (wave(0) + 0.4 * wave(1)));
    events_.push({now_ + random_.lognormal(24 / rate, 0.6), Happening::release, 0, 0});
  }

  void arrive(int lot) {
    const int group = step_of(lot).group;
    queues_[group].push_back(lot);
    dispatch(group);
  }

  /// Breakdowns and maintenance that are due begin when the tool is next free.
  bool take_down(int group, int index) {
    FloorTool& tool = tools_[group][index];
    const bool broken = tool.next_failure <= now_;
    if (!broken && tool.next_maintenance > now_) return false;
    const double end = now_ + (broken ? random_.lognormal(fab_.groups[group].repair, 0.9)
                                      : random_.lognormal(kMaintenanceHours, 0.3));
    if (broken) {
      tool.next_failure = end + random_.exponential(fab_.groups[group].failure_gap);
    } else {
      tool.next_maintenance = end + kMaintenanceGap;
    }
    record_.outages.push_back(
        {group, index, broken ? ToolState::repair : ToolState::maintenance, now_, end});
    occupy(group, index, end);
    return true;
  }

  void occupy(int group, int index, double until) {
    tools_[group][index].busy = true;
    events_.push({until, Happening::tool_free, group, index});
  }

  void dispatch(int group) {
    for (int index = 0; index < std::ssize(tools_[group]); ++index) {
      if (tools_[group][index].busy || take_down(group, index)) continue;
      if (!queues_[group].empty()) load(group, index);
    }
  }

  /// The most urgent lot that has waited longest, and others of its operation to fill the batch.
  std::vector<int> take_batch(int group) {
    std::vector<int>& queue = queues_[group];
    const auto first = std::min_element(queue.begin(), queue.end(), [&](int a, int b) {
      return record_.lots[a].priority < record_.lots[b].priority;
    });
    std::vector<int> batch{*first};
    queue.erase(first);
    for (auto lot = queue.begin();
         lot != queue.end() && std::ssize(batch) < fab_.groups[group].batch;) {
      if (step_of(*lot).recipe == step_of(batch[0]).recipe) {
        batch.push_back(*lot);
        lot = queue.erase(lot);
      } else {
        ++lot;
      }
    }
    return batch;
  }

  void load(int group, int index) {
    const std::vector<int> batch = take_batch(group);
    const RouteStep& step = step_of(batch[0]);
    FloorTool& tool = tools_[group][index];
    double start = now_ + random_.exponential(loading_delay(now_));
    if (const double setup = fab_.groups[group].setup; setup > 0 && tool.recipe != step.recipe) {
      record_.outages.push_back({group, index, ToolState::setup, start, start + setup});
      start += setup;
    }
    tool.recipe = step.recipe;
    const double end = start + random_.lognormal(step.hours, 0.1);
    occupy(group, index, end);
    for (const int lot : batch) {
      record_.moves.push_back({lot, record_.lots[lot].step, index, start, end});
      if (record_.lots[lot].started < 0) {
        record_.lots[lot].started = start;
        awaited_ += start <= until_ ? 1 : 0;
      }
      send_on(lot, end);
    }
  }

  void send_on(int index, double end) {
    FloorLot& lot = record_.lots[index];
    const std::vector<RouteStep>& route = fab_.products[lot.product].route;
    if (random_.uniform() < route[lot.step].rework) {
      lot.step -= route[lot.step].back;
    } else {
      do {
        ++lot.step;
      } while (lot.step < std::ssize(route) && random_.uniform() >= route[lot.step].sampled);
    }
    if (lot.step == std::ssize(route)) {
      lot.finished = end;
      awaited_ -= lot.started <= until_ ? 1 : 0;
      return;
    }
    double arrival = end + random_.lognormal(kTransportHours, 0.4);
    if (random_.uniform() < kHoldChance * (lot.engineering ? 5 : 1)) {
      arrival += random_.exponential(kHoldHours);
    }
    events_.push({arrival, Happening::arrival, index, 0});
  }

  const Fab& fab_;
  const SynthMovesOptions& options_;
  stats::Random random_;
  std::vector<std::vector<int>> queues_;
  std::vector<std::vector<FloorTool>> tools_;
  std::vector<std::pair<double, double>> waves_;  ///< Of the start rate: frequency and phase.
  std::priority_queue<FloorEvent, std::vector<FloorEvent>, std::greater<>> events_;
  FloorRecord record_;
  double now_ = 0;
  double until_ = 0;
  std::int64_t awaited_ = 0;
};

}  // namespace

bool is_holiday(int day) { return day % 45 == 31; }

FloorRecord run_floor(const Fab& fab, const SynthMovesOptions& options, double until,
                      const Engine& engine) {
  FloorRecord record = Floor(fab, options, engine.seed()).run(until, engine.monitor());
  std::stable_sort(record.moves.begin(), record.moves.end(),
                   [](const FloorMove& a, const FloorMove& b) { return a.start < b.start; });
  return record;
}

}  // namespace fabtrace::synth::moves

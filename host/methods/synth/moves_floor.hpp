#pragma once

#include <cstdint>
#include <vector>

#include "host/methods/synth/moves_fab.hpp"

// The simulation. Hour 0 is midnight before a Monday.
namespace fabtrace::synth::moves {

enum Priority { kHot, kHigh, kNormal };

struct FloorLot {
  int product = 0;
  Priority priority = kNormal;
  bool engineering = false;
  int step = 0;
  double started = -1;
  double finished = -1;
};

struct FloorMove {
  int lot;
  int step;
  int tool;  ///< Counted within the step's group.
  double start;
  double end;
};

struct Outage {
  int group;
  int tool;
  ToolState state;
  double start;
  double end;
};

struct FloorRecord {
  std::vector<FloorLot> lots;
  std::vector<FloorMove> moves;  ///< In order of start.
  std::vector<Outage> outages;
};

/// Whether the day of this number is a public holiday.
bool is_holiday(int day);

/// Goes on, with new lots still coming, until every lot begun by hour `until` has finished.
FloorRecord run_floor(const Fab& fab, const SynthMovesOptions& options, double until,
                      const Engine& engine);

}  // namespace fabtrace::synth::moves

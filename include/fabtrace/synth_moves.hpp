#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "fabtrace/engine.hpp"
#include "fabtrace/move_log.hpp"

namespace fabtrace {

struct SynthMovesOptions {
  int days = 360;            ///< Of the log.
  int products = 3;          ///< Each has a route of its own.
  int layers = 6;            ///< Of the simplest product; the others have up to two thirds more.
  double lots_per_day = 6;   ///< The mean start rate.
  double utilisation = 0.8;  ///< Of the busiest tool groups, at the mean start rate.
  double swing = 0.15;       ///< The start rate rises and falls by about this share.
};

struct LotTruth {
  std::string lot;
  std::string product;
  double started = 0;
  double finished = 0;  ///< May be after the end of the log.
};

struct SynthMoves {
  MoveLog log;  ///< With tool events, active routes and holidays.
  std::vector<LotTruth> truth;
};

/// Simulates a fab event by event, from the engine's seed. As in a real export, the log begins and
/// ends with lots in the fab.
SynthMoves synth_moves(const SynthMovesOptions& options = {}, const Engine& engine = Engine());

/// Writes the log to `path`. For NAME.csv, NAME.truth.csv, NAME.tools.csv, NAME.routes.csv and
/// NAME.holidays.csv go beside it, unless it is a pipe or a device. Returns those written.
std::vector<std::filesystem::path> write_synth_moves(const SynthMoves& fab,
                                                     const std::filesystem::path& path);

}  // namespace fabtrace

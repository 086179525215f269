#pragma once

#include <string>
#include <vector>

#include "fabtrace/synth_moves.hpp"

// The simulated fab: its tools and its products' routes. Times are hours.
namespace fabtrace::synth::moves {

struct ToolGroup {
  std::string name;
  int tools = 1;
  int batch = 1;           ///< Lots of one operation that a tool takes at once.
  double setup = 0;        ///< When a tool changes to another operation.
  double failure_gap = 0;  ///< Mean time between breakdowns of one tool.
  double repair = 0;
};

struct RouteStep {
  std::string operation;
  int recipe = 0;  ///< The same for the same operation in any product.
  int group = 0;
  int layer = 0;
  std::string stage;
  double hours = 0;
  double sampled = 1;  ///< The share of lots that take the step.
  double rework = 0;   ///< The chance that a lot fails here, is stripped and goes back.
  int back = 0;        ///< How many steps back it then goes, to the strip.
};

struct Product {
  std::string name;
  double share = 0;
  std::vector<RouteStep> route;
};

struct Fab {
  std::vector<ToolGroup> groups;
  std::vector<Product> products;
};

/// Sizes each tool group for the load that the routes put on it.
Fab design_fab(const SynthMovesOptions& options, std::uint64_t seed);

/// Each way through each stage that has no rework.
std::vector<ActiveRoute> active_routes_of(const Fab& fab);

}  // namespace fabtrace::synth::moves

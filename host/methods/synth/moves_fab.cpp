#include "host/methods/synth/moves_fab.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "host/core/stats/random.hpp"

namespace fabtrace::synth::moves {
namespace {

enum Area { kClean, kFurnace, kDeposit, kPolish, kLitho, kMeasure, kEtch, kImplant, kTest };

struct AreaKind {
  const char* name;
  int batch;
  double setup;
  double failure_gap;
  double repair;
  double load;  ///< Relative to the busiest areas.
};

constexpr std::array<AreaKind, 9> kAreas{{{"WET", 2, 0, 400, 3, 0.7},
                                          {"FURNACE", 4, 0, 500, 10, 0.85},
                                          {"CVD", 1, 0, 200, 6, 0.9},
                                          {"CMP", 1, 0, 150, 5, 0.85},
                                          {"LITHO", 1, 0.1, 150, 5, 1},
                                          {"METRO", 1, 0, 600, 3, 0.65},
                                          {"ETCH", 1, 0, 180, 7, 1},
                                          {"IMPLANT", 1, 0.3, 120, 6, 0.9},
                                          {"TEST", 1, 0, 500, 4, 0.7}}};

struct StepKind {
  const char* name;
  const char* stage;
  Area area;
  double hours;
  int every;  ///< In each layer whose number this divides.
  double sampled = 1;
  double rework = 0;
};

constexpr std::array<StepKind, 11> kLayerSteps{{{"CLEAN", "FILM", kClean, 0.8, 1},
                                                {"OXIDE", "FILM", kFurnace, 6, 2},
                                                {"DEPOSIT", "FILM", kDeposit, 1.5, 1},
                                                {"POLISH", "FILM", kPolish, 1.4, 3},
                                                {"THICKNESS", "FILM", kMeasure, 0.5, 1, 0.3},
                                                {"REWORK_STRIP", "PHOTO", kClean, 0.7, 1, 0},
                                                {"EXPOSE", "PHOTO", kLitho, 1.6, 1},
                                                {"OVERLAY", "PHOTO", kMeasure, 0.6, 1, 0.5, 0.08},
                                                {"ETCH", "PATTERN", kEtch, 1.8, 1},
                                                {"IMPLANT", "PATTERN", kImplant, 1.2, 2},
                                                {"STRIP", "PATTERN", kClean, 0.6, 1}}};

std::vector<RouteStep> route_of(int layers, std::uint64_t seed) {
  std::vector<RouteStep> route;
  for (int layer = 1; layer <= layers; ++layer) {
    for (int index = 0; index < std::ssize(kLayerSteps); ++index) {
      const StepKind& kind = kLayerSteps[index];
      if (layer % kind.every != 0) continue;
      const int recipe = layer * static_cast<int>(kLayerSteps.size()) + index;
      stats::Random random(stats::key_of(seed, recipe));
      route.push_back({.operation = fmt::format("{}_{:02}", kind.name, layer),
                       .recipe = recipe,
                       .group = kind.area,
                       .layer = layer,
                       .stage = fmt::format("{}_{:02}", kind.stage, layer),
                       .hours = kind.hours * random.uniform(0.7, 1.3),
                       .sampled = kind.sampled,
                       .rework = kind.rework,
                       .back = 2});
    }
  }
  route.push_back(
      {.operation = "FINAL_TEST", .group = kTest, .layer = layers, .stage = "TEST", .hours = 2.5});
  return route;
}

}  // namespace

Fab design_fab(const SynthMovesOptions& options, std::uint64_t seed) {
  Fab fab;
  double shares = 0;
  for (int index = 0; index < options.products; ++index) {
    const int extra = 2 * options.layers * index / (3 * std::max(options.products - 1, 1));
    fab.products.push_back(
        {fmt::format("P{}", index + 1), 1.0 / (index + 2), route_of(options.layers + extra, seed)});
    shares += fab.products.back().share;
  }
  std::array<double, kAreas.size()> busy_tools{};
  for (Product& product : fab.products) {
    product.share /= shares;
    for (const RouteStep& step : product.route) {
      const AreaKind& area = kAreas[step.group];
      busy_tools[step.group] += options.lots_per_day / 24 * product.share * step.sampled *
                                (step.hours + area.setup) / area.batch;
    }
  }
  // A whole number of tools seldom gives the load that is wanted, so their speed makes up the rest.
  std::array<double, kAreas.size()> slowness{};
  for (std::size_t index = 0; index < kAreas.size(); ++index) {
    const AreaKind& area = kAreas[index];
    const double uptime = area.failure_gap / (area.failure_gap + area.repair);
    // Batches are seldom full, since their lots must be at the same operation.
    const double fill = area.batch > 1 ? 0.5 : 1;
    const double needed = busy_tools[index] / (options.utilisation * area.load * uptime * fill);
    const int tools = std::max(1, static_cast<int>(std::lround(needed)));
    slowness[index] = needed > 0 ? std::min(tools / needed, 3.0) : 1;
    fab.groups.push_back({area.name, tools, area.batch, area.setup * slowness[index],
                          area.failure_gap, area.repair});
  }
  for (Product& product : fab.products) {
    for (RouteStep& step : product.route) step.hours *= slowness[step.group];
  }
  return fab;
}

std::vector<ActiveRoute> active_routes_of(const Fab& fab) {
  std::vector<ActiveRoute> routes;
  for (const Product& product : fab.products) {
    std::size_t first = routes.size();
    for (const RouteStep& step : product.route) {
      if (first == routes.size() || routes.back().stage != step.stage) {
        first = routes.size();
        routes.push_back({.product = product.name, .stage = step.stage});
      }
      if (step.sampled == 0) continue;
      for (std::size_t index = first, count = routes.size(); index < count; ++index) {
        if (step.sampled < 1) routes.push_back(ActiveRoute(routes[index]));
        routes[index].operations.push_back(step.operation);
      }
    }
  }
  return routes;
}

}  // namespace fabtrace::synth::moves

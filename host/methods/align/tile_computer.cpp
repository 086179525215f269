#include "host/methods/align/tile_computer.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "io/option_names.hpp"

namespace fabtrace::align {

TileComputer::TileComputer(const DistancePlan& plan, const Engine& engine)
    : plan_(plan),
      backend_(engine.backend()),
      recipe_{plan.options.derivative, std::vector<std::int32_t>(plan.means.size()),
              plan.outline.scale},
      cache_room_(backend_.free_memory() / 4),
      slots_(plan.blocks.size()) {
  std::iota(recipe_.sensors.begin(), recipe_.sensors.end(), 0);
}

void TileComputer::prepare(TileBlocks tile) {
  for (const std::size_t block : {tile.rows, tile.columns}) {
    Slot& slot = slots_[block];
    if (slot.waiting_tiles++ > 0 || slot.features) continue;
    slot.reading = std::async(std::launch::async, &TileComputer::read, this, block);
  }
}

Matrix TileComputer::compute(TileBlocks tile) {
  const kernels::Series rows = features(tile.rows);
  const kernels::Series columns = features(tile.columns);
  const kernels::DistanceSpec spec{plan_.options.window.value_or(kernels::kNoWindow),
                                   plan_.options.precision == Precision::f32,
                                   tile.rows == tile.columns};
  Matrix values(rows.count(), columns.count());
  const auto computed = backend_.allocate<double>(rows.count() * columns.count());
  backend_.warp().distances(rows, columns, spec, computed);
  backend_.read<double>(computed, values.values);
  for (const std::size_t block : {tile.rows, tile.columns}) {
    Slot& slot = slots_[block];
    if (--slot.waiting_tiles == 0 && !slot.cached) slot.features.reset();
  }
  if (!std::ranges::all_of(values.values, [](double value) { return std::isfinite(value); })) {
    throw InputError(
        io::spelled("a distance is too large to hold; use `scale='std'` and `precision='f64'`"));
  }
  return values;
}

RunSet TileComputer::read(std::size_t block) const {
  RunSet runs = plan_.load(plan_.blocks[block]);
  if (plan_.options.precision == Precision::f32 && recipe_.derivative == Derivative::none) {
    // A sensor's offset changes no distance, and would use up the few digits.
    for (std::size_t first = 0; first < runs.values.size(); first += runs.width()) {
      for (std::size_t k = 0; k < runs.width(); ++k) runs.values[first + k] -= plan_.means[k];
    }
  }
  return runs;
}

kernels::Series TileComputer::features(std::size_t block) {
  Slot& slot = slots_[block];
  if (!slot.features) {
    slot.features = make_features(slot.reading.get(), recipe_, backend_);
    // Tiles come round to every block in turn, so none is a better one to keep than the first.
    const std::size_t bytes = slot.features->values.size * sizeof(double);
    slot.cached = bytes <= cache_room_;
    if (slot.cached) cache_room_ -= bytes;
  }
  return slot.features->view();
}

}  // namespace fabtrace::align

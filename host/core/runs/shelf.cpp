#include "host/core/runs/shelf.hpp"

#include <algorithm>

#include "host/core/runs/batches.hpp"
#include "kernels/copy_columns.hpp"

namespace fabtrace::runs {

SampleShelf::SampleShelf(const Engine& engine)
    : backend_(engine.backend()), room_(workable_bytes(engine)) {}

kernels::Buffer<double> SampleShelf::samples(const RunSet& loaded,
                                             std::span<const std::size_t> runs,
                                             std::span<const std::size_t> sensors) {
  if (backend_.shares_memory()) return backend_.lend(loaded.values);
  const auto width = std::ssize(sensors);
  auto values = backend_.allocate<double>(std::ssize(loaded.values));
  bool has_new_runs = false;
  for (std::size_t first = 0, end = 0; first < runs.size(); first = end) {
    const Place place = find(runs[first], sensors);
    const auto follows_on = [&](std::size_t run) {
      const Place next = find(runs[run], sensors);
      return next.in == place.in && (!place.in || next.first_row - place.first_row ==
                                                      loaded.offsets[run] - loaded.offsets[first]);
    };
    while (++end < runs.size() && follows_on(end)) {
    }
    const kernels::Index start = loaded.offsets[first] * width;
    const auto part = values.slice(start, loaded.offsets[end] * width - start);
    if (place.in) {
      copy(place, sensors, part);
    } else {
      backend_.write<double>(std::span(loaded.values).subspan(start, part.size), part);
      has_new_runs = true;
    }
  }
  if (const std::size_t bytes = loaded.values.size() * sizeof(double);
      has_new_runs && bytes <= room_) {
    room_ -= bytes;
    const auto shelved =
        std::make_shared<const Shelved>(Shelved{values, {sensors.begin(), sensors.end()}});
    for (std::size_t at = 0; at < runs.size(); ++at)
      places_[runs[at]] = {shelved, loaded.offsets[at]};
  }
  return values;
}

SampleShelf::Place SampleShelf::find(std::size_t run, std::span<const std::size_t> sensors) const {
  const auto found = places_.find(run);
  if (found == places_.end()) return {};
  const std::vector<std::size_t>& kept = found->second.in->sensors;
  const auto is_kept = [&](std::size_t sensor) { return std::ranges::count(kept, sensor) > 0; };
  return std::ranges::equal(kept, sensors) || std::ranges::all_of(sensors, is_kept) ? found->second
                                                                                    : Place();
}

void SampleShelf::copy(const Place& from, std::span<const std::size_t> sensors,
                       kernels::View<double> to) {
  const std::vector<std::size_t>& kept = from.in->sensors;
  std::vector<std::int32_t> columns;
  columns.reserve(sensors.size());
  for (const std::size_t sensor : sensors)
    columns.push_back(static_cast<std::int32_t>(std::ranges::find(kept, sensor) - kept.begin()));
  const kernels::Index rows = to.size / std::ssize(sensors);
  kernels::copy_columns(
      backend_, from.in->values.slice(from.first_row * std::ssize(kept), rows * std::ssize(kept)),
      static_cast<int>(kept.size()), columns, to);
}

}  // namespace fabtrace::runs

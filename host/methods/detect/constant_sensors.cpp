#include "host/methods/detect/constant_sensors.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "host/core/runs/groups.hpp"
#include "host/methods/detect/stored_values.hpp"
#include "io/option_names.hpp"

namespace fabtrace::detect {

ConstantSensors ConstantSensors::find(const RunSet& runs) {
  ConstantSensors found{runs::all_indices(runs.width())};
  for (std::size_t row = 1; row < runs.time.size() && !found.sensors.empty(); ++row) {
    std::erase_if(found.sensors, [&](std::size_t sensor) {
      return runs.values[row * runs.width() + sensor] != runs.values[sensor];
    });
  }
  if (found.sensors.size() == runs.width()) {
    throw InputError(
        io::spelled("every sensor is constant, so there is nothing to model; check `sensors`"));
  }
  for (const std::size_t sensor : found.sensors) found.values.push_back(runs.values[sensor]);
  return found;
}

std::vector<std::size_t> ConstantSensors::varying(std::size_t width) const {
  auto rest = runs::all_indices(width);
  std::erase_if(rest, [this](std::size_t sensor) {
    return std::binary_search(sensors.begin(), sensors.end(), sensor);
  });
  return rest;
}

void ConstantSensors::note_moves(const RunSet& runs, std::size_t run, RunResult& result) const {
  for (std::size_t index = 0; index < sensors.size(); ++index) {
    for (auto row = runs.offsets[run]; row < runs.offsets[run + 1]; ++row) {
      const double value = runs.values[row * runs.width() + sensors[index]];
      if (value == values[index]) continue;
      const std::string& name = runs.catalog.sensors[sensors[index]];
      result.notes.push_back(fmt::format("{} was always {} in training, and here reads {}", name,
                                         values[index], value));
      result.moved_constants.push_back(
          {name, runs.catalog.steps[runs.step[row]], 0, value - values[index]});
      break;
    }
  }
}

void ConstantSensors::write(io::H5Group& group) const {
  write_indices(group, "constant_sensor", sensors);
  group.write("constant_value", values);
}

ConstantSensors ConstantSensors::read(const io::H5Group& group, std::size_t width) {
  ConstantSensors found{read_indices(group, "constant_sensor", width)};
  if (!std::ranges::is_sorted(found.sensors)) group.fail("the constant sensors are out of order");
  found.values = read_finite(group, "constant_value", {found.sensors.size()});
  return found;
}

std::vector<std::string> names_at(std::span<const std::string> names,
                                  std::span<const std::size_t> indices) {
  std::vector<std::string> chosen;
  chosen.reserve(indices.size());
  for (const std::size_t index : indices) chosen.push_back(names[index]);
  return chosen;
}

}  // namespace fabtrace::detect

#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "fabtrace/runs.hpp"

namespace fabtrace::io {
class H5Group;
}

namespace fabtrace::detect {

/// The sensors that had one value throughout training, and so have no spread to be judged by.
struct ConstantSensors {
  std::vector<std::size_t> sensors;  ///< Ascending.
  std::vector<double> values;

  /// Throws InputError if every sensor is constant.
  static ConstantSensors find(const RunSet& runs);

  /// The rest of `width` sensors.
  [[nodiscard]] std::vector<std::size_t> varying(std::size_t width) const;
  /// A note for each that moves in the run.
  [[nodiscard]] std::vector<std::string> notes(const RunSet& runs, std::size_t run) const;

  void write(io::H5Group& group) const;
  static ConstantSensors read(const io::H5Group& group, std::size_t width);
};

std::vector<std::string> names_at(std::span<const std::string> names,
                                  std::span<const std::size_t> indices);

}  // namespace fabtrace::detect

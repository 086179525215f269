#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "fabtrace/detect.hpp"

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
  /// Tells `result` of each that moves in the run.
  void note_moves(const RunSet& runs, std::size_t run, RunResult& result) const;

  void write(io::H5Group& group) const;
  static ConstantSensors read(const io::H5Group& group, std::size_t width);
};

std::vector<std::string> names_at(std::span<const std::string> names,
                                  std::span<const std::size_t> indices);

}  // namespace fabtrace::detect

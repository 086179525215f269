#pragma once

#include <array>
#include <string>
#include <vector>

#include "fabtrace/read.hpp"
#include "io/hdf5/hdf5.hpp"

namespace fabtrace::io {

/// A runs x time x sensors array in another program's HDF5 file, with the labels found beside it.
struct PlainArray {
  H5Group group;
  std::string name;  ///< Within `group`.
  std::size_t run_axis = 0;
  std::size_t time_axis = 1;
  std::size_t sensor_axis = 2;
  Shape shape;  ///< As stored.
  std::vector<std::string> sensors;
  std::vector<std::string> units;
  std::vector<Column> run_labels;  ///< A text for each run; the first is the id.
  /// "time" and "step", where given: a number for each instant, or for each run and instant.
  std::vector<Column> sample_labels;
};

PlainArray describe_plain_array(const std::string& path, const ReadOptions& options);

}  // namespace fabtrace::io

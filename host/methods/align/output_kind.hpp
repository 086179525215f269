#pragma once

#include <filesystem>

#include "fabtrace/error.hpp"
#include "io/text/names.hpp"

namespace fabtrace::align {

/// Whether an output's name asks for CSV and not HDF5. Throws InputError if it suggests neither.
inline bool wants_csv(const std::filesystem::path& path) {
  const std::string ending = io::lower_case(path.extension().string());
  if (ending == ".csv") return true;
  if (ending.empty() || ending == ".h5" || ending == ".hdf5" || ending == ".hdf") return false;
  throw InputError("cannot write " + path.string() + " as a " + ending +
                   " file; end its name with .h5 or .csv");
}

}  // namespace fabtrace::align

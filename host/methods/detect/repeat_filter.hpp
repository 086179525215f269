#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "fabtrace/detect.hpp"

namespace fabtrace::io {
class H5Group;
}

namespace fabtrace::detect {

/// The alarm filter of the methods that judge a run as a whole: an out-of-limit run is an alarm if
/// most of its deviation lies where that of recent out-of-limit runs lay.
class RepeatFilter {
 public:
  /// Looks at the last `runs` runs, and counts a cell that at least `hits` of them share.
  RepeatFilter(std::size_t runs, std::size_t hits) : runs_(runs), hits_(hits) {}

  /// Remembers an out-of-limit run, given the shares of all its cells in a fixed order, and says
  /// whether it is an alarm.
  bool add(std::span<const Cause> cells);
  void reset() { recent_.clear(); }

  void write(io::H5Group& group) const;
  static RepeatFilter read(const io::H5Group& group);

 private:
  std::size_t runs_;
  std::size_t hits_;
  std::vector<std::vector<std::size_t>> recent_;  ///< The leading cells of each run, ascending.
};

}  // namespace fabtrace::detect

#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "fabtrace/monitor.hpp"
#include "fabtrace/runs.hpp"
#include "fabtrace/table.hpp"

namespace fabtrace::io {

struct StreamSettings {
  std::filesystem::path path;  ///< "-" is standard input.
  TextOptions text;
  bool follow = false;
  std::vector<std::string> columns;  ///< Empty takes the numeric ones.
  std::vector<std::string> ignore;
  std::string time;              ///< Guessed if empty; "none" turns it off.
  std::vector<RunFilter> where;  ///< Rows that fail one are not counted.
  Monitor monitor;
  std::string sensor_name;  ///< With `value`, for one row per reading.
  std::string value;
  std::vector<std::string> hold;
  std::vector<std::string> resumed;  ///< The columns of the state that is resumed, if one is.
};

}  // namespace fabtrace::io

#pragma once

#include <string>

#include "fabtrace/runs.hpp"
#include "io/json.hpp"

namespace fabtrace::present {

io::Json info_json(const RunCatalog& catalog);
std::string info_text(const RunCatalog& catalog);

/// "129 runs, 12829 samples, 19 sensors".
std::string size_text(const RunCatalog& catalog);

}  // namespace fabtrace::present

#pragma once

#include <string>

#include "fabtrace/select.hpp"
#include "io/json.hpp"

namespace fabtrace::present {

io::Json selection_json(const Selection& selection);
std::string selection_text(const Selection& selection);

}  // namespace fabtrace::present

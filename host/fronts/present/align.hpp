#pragma once

#include <string>

#include "fabtrace/align.hpp"
#include "fabtrace/distance.hpp"
#include "io/json.hpp"

// What `align` and `distance` say about the file that they wrote.
namespace fabtrace::present {

io::Json aligned_json(const AlignedRuns& aligned, const std::string& output);
std::string aligned_text(const AlignedRuns& aligned, const std::string& output);

io::Json distances_json(const Distances& distances, const std::string& output);
std::string distances_text(const Distances& distances, const std::string& output);

}  // namespace fabtrace::present

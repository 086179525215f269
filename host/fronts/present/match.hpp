#pragma once

#include <filesystem>
#include <string>

#include "fabtrace/match.hpp"
#include "io/json.hpp"

namespace fabtrace::present {

/// One element for each atypical chamber and sensor.
io::Json atypical_json(const MatchReport& report);
/// Every chamber's figures on every sensor, and the R2 matrices if `with_r2`.
io::Json recipe_matches_json(const MatchReport& report, bool with_r2);

/// The atypical chambers, or with `all` every chamber on every sensor.
std::string match_text(const MatchReport& report, bool all);

/// One row for each recipe, sensor and chamber.
void write_chambers_csv(const MatchReport& report, const std::filesystem::path& path);

bool any_atypical(const MatchReport& report);

}  // namespace fabtrace::present

#pragma once

#include "fabtrace/match.hpp"
#include "host/cli/command.hpp"

namespace fabtrace::cli {

/// The flags about dates and encodings hold for this file too, but not those about DATA's layout.
inline std::vector<Maintenance> maintenance_from(const std::string& path, const TextOptions& data) {
  if (path.empty()) return {};
  return read_maintenance(path, {.date_order = data.date_order, .encoding = data.encoding});
}

inline void add_match_options(Command& command, MatchRule& rule) {
  Command section = command.section("Chamber matching");
  section.option("--trim", rule.trim, "Share of runs dropped at each end of a mean curve");
  section.option("--r2-cap", rule.cap, "The highest that a limit on R2 can be");
  section.flag("--published-rule", rule.published,
               "Judge by the limit alone, even where the other chambers share no shape");
}

}  // namespace fabtrace::cli

#pragma once

#include <string>

#include "fabtrace/changes.hpp"
#include "io/json.hpp"

namespace fabtrace::present {

/// As JSON spells it.
std::string change_kind_name(ChangeKind kind);

/// One element of "fused": it names its chamber and recipe, so groups can share an array.
io::Json fused_change_json(const GroupChanges& group, const FusedChange& change);

io::Json changes_json(const ChangeReport& report);
/// Lists the significant changes, or with `all` every one.
std::string changes_text(const ChangeReport& report, bool all);

}  // namespace fabtrace::present

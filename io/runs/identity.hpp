#pragma once

#include "io/runs/collected.hpp"

namespace fabtrace::io {

void note_return(Notes& notes, const std::string& id);

/// Adds the tool to the names of chambers, if some name is on several tools.
void name_chambers_apart(Collected& collected);

/// Makes ids unique, by adding the lot, chamber, recipe or file that tells their runs apart.
void name_runs_apart(Collected& collected);

/// Puts the runs in production order, and dates those whose times are dates unless `dates_off`.
void order_runs(Collected& collected, bool dates_off);

}  // namespace fabtrace::io

#pragma once

#include <memory>
#include <span>
#include <string>

#include "fabtrace/read.hpp"
#include "io/table/source.hpp"

// Each gives a source in an unusual layout as an ordinary table, and any other as it is.
namespace fabtrace::io {

using Source = std::unique_ptr<RowSource>;

/// "Temp Time, Temp, Press Time, Press" becomes one row per reading.
Source with_one_clock(Source source, const ReadOptions& options);

/// "Year, Month, Day, Hour, Minute, Second" becomes one column.
Source with_one_date(Source source, const ReadOptions& options);

/// A row for each wavelength and a column for each scan become a row for each scan.
Source with_scans_in_rows(Source source, const ReadOptions& options);

/// What a file says above its header becomes columns: the time, from the interval between samples;
/// facts that an option names; and, if `describes_run`, the run's id, chamber, recipe and date.
Source with_facts(Source source, const ReadOptions& options, bool describes_run);

/// The last row first. All are held in memory.
Source reversed(Source source);

}  // namespace fabtrace::io

#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "fabtrace/read.hpp"
#include "io/table/reader.hpp"

namespace fabtrace::io {

/// Views `columns`.
std::unique_ptr<RowSource> column_rows(const std::vector<Column>& columns);

/// The samples of a runs x time x sensors array in another program's HDF5 file.
std::unique_ptr<RowSource> array_rows(const std::string& path, const ReadOptions& options);

/// As open_runs, from rows that are in no file.
RunSource open_rows(std::unique_ptr<RowSource> rows, const ReadOptions& options);

/// The shortest text that reads back as `value`; empty for NaN.
std::string number_text(double value);

}  // namespace fabtrace::io

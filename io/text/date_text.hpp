#pragma once

#include <cstdint>
#include <string>

// How the dates and times of workbooks and Arrow columns are shown to the readers of text.
namespace fabtrace::io {

/// Such as "2024-03-01 08:15:00.25", with no zone, from microseconds since 1970.
std::string date_text(std::int64_t microseconds);

/// Such as "08:15:00.25" or "36:00:00".
std::string clock_text(std::int64_t microseconds);

}  // namespace fabtrace::io

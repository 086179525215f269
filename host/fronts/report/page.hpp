#pragma once

#include <string_view>

namespace fabtrace::report {

/// host/fronts/report/page/report.html with its style and scripts, as scripts/cmake/Report.cmake
/// joins them.
std::string_view page_template();

}  // namespace fabtrace::report

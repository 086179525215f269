#pragma once

#include <filesystem>
#include <string>

#include "fabtrace/study.hpp"
#include "io/json.hpp"

namespace fabtrace::present {

std::string finding_kind_name(FindingKind kind);
std::string priority_name(Priority priority);

/// What is wrong, where and by how much, such as "Pressure is 0.48 mTorr high in step Purge".
std::string finding_headline(const StudyResult& result, const Finding& finding);
/// How many runs and since when, such as "41 runs from W001012 (2025-01-13) to W001252".
std::string finding_extent(const StudyResult& result, const Finding& finding);

io::Json finding_json(const StudyResult& result, const Finding& finding);
void write_findings_csv(const StudyResult& result, const std::filesystem::path& path);

}  // namespace fabtrace::present

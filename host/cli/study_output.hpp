#pragma once

#include <filesystem>

#include "host/cli/session.hpp"
#include "host/present/study.hpp"

namespace fabtrace::cli {

/// Writes a study's files, and prints its warnings and its result.
void deliver_study(Session& session, const present::StudyRecord& record,
                   const std::filesystem::path& folder);

}  // namespace fabtrace::cli

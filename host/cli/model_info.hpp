#pragma once

#include <string>

#include "fabtrace/detect.hpp"
#include "host/cli/session.hpp"
#include "host/present/detect.hpp"

namespace fabtrace::cli {

/// Prints what a detector's file holds, and its sensitivity.
inline void describe_model(Session& session, const std::string& path) {
  const Detector model = load_detector(path);
  session.print([&] { return present::detector_json(model, true); },
                [&] { return present::detector_text(model, true); });
}

}  // namespace fabtrace::cli

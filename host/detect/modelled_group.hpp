#pragma once

#include <memory>
#include <string>
#include <vector>

#include "fabtrace/detect.hpp"
#include "host/detect/group_model.hpp"

namespace fabtrace {
namespace detect {

/// A method's model, with what a run must be like to be put before it.
struct ModelledGroup {
  std::string chamber;
  std::string recipe;
  Method method = Method::gte;
  std::vector<std::string> sensors;
  std::vector<std::string> steps;
  double median_samples = 0;
  std::size_t training_runs = 0;
  std::vector<IncompleteRun> left_out;
  std::vector<std::string> warnings;
  std::shared_ptr<const GroupModel> model;

  [[nodiscard]] GroupSummary summary() const;
};

}  // namespace detect

struct Detector::State {
  std::vector<detect::ModelledGroup> groups;
  std::vector<SkippedGroup> skipped;
};

}  // namespace fabtrace

#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "fabtrace/detect.hpp"
#include "host/methods/detect/group_model.hpp"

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
  std::map<std::pair<std::string, std::string>, std::size_t> by_name;  ///< Indices into `groups`.

  void add(detect::ModelledGroup group);
  /// A model fitted with no chamber, or no recipe, serves them all.
  [[nodiscard]] std::optional<std::size_t> serving(const std::string& chamber,
                                                   const std::string& recipe) const;
};

}  // namespace fabtrace

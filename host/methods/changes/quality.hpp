#pragma once

#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "fabtrace/changes.hpp"

namespace fabtrace::changes {

/// Looks quality measurements up by run id. It views `quality`, which must outlive it.
class QualityIndex {
 public:
  explicit QualityIndex(const FeatureTable& quality);

  /// Each figure over `runs`; a run that was measured several times takes the mean.
  [[nodiscard]] std::vector<FeatureChanges> figures_of(const std::vector<std::string>& runs) const;

 private:
  const FeatureTable& quality_;
  std::unordered_map<std::string_view, std::vector<std::size_t>> rows_;
};

/// Tells each significant change what the segmented quality figures did across it.
void set_quality_beside(GroupChanges& group);

}  // namespace fabtrace::changes

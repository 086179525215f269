#include "host/methods/changes/quality.hpp"

#include <cmath>
#include <iterator>
#include <set>

#include "host/methods/changes/fusion.hpp"

namespace fabtrace::changes {
namespace {

/// The mean of the finite values added, or NaN.
class PresentMean {
 public:
  void add(double value) {
    if (std::isfinite(value)) mean_ += (value - mean_) / ++count_;
  }
  [[nodiscard]] double value() const { return count_ > 0 ? mean_ : std::nan(""); }

 private:
  double mean_ = 0;
  double count_ = 0;
};

double mean_of_rows(const Feature& feature, std::size_t first, std::size_t last) {
  PresentMean mean;
  for (std::size_t row = first; row < last; ++row) mean.add(feature.values[row]);
  return mean.value();
}

std::optional<std::size_t> nearest_change(const FeatureChanges& figure, std::size_t after) {
  std::optional<std::size_t> nearest;
  for (const FeatureChange& change : figure.changes) {
    if (!nearest || runs_between(change.after, after) < runs_between(*nearest, after)) {
      nearest = change.after;
    }
  }
  return nearest;
}

}  // namespace

QualityIndex::QualityIndex(const FeatureTable& quality) : quality_(quality) {
  for (std::size_t row = 0; row < quality.runs.size(); ++row)
    rows_[quality.runs[row]].push_back(row);
}

std::vector<FeatureChanges> QualityIndex::figures_of(const std::vector<std::string>& runs) const {
  std::vector<FeatureChanges> figures;
  for (const Feature& figure : quality_.features) {
    Feature joined{figure.name, {}, figure.kind, figure.sensor, figure.step, figure.unit};
    for (const std::string& run : runs) {
      PresentMean mean;
      if (const auto found = rows_.find(run); found != rows_.end()) {
        for (const std::size_t row : found->second) mean.add(figure.values[row]);
      }
      joined.values.push_back(mean.value());
    }
    figures.push_back({std::move(joined)});
  }
  return figures;
}

void set_quality_beside(GroupChanges& group) {
  std::set<std::size_t> bounds{0, group.runs.size()};
  for (const FusedChange& change : group.fused) {
    if (change.significant && !is_gradual(change.moves.front())) bounds.insert(change.after);
  }
  for (FusedChange& change : group.fused) {
    if (!change.significant) continue;
    // Across a drift, the figure's last third is set against its first.
    const FeatureMove& lead = change.moves.front();
    const std::size_t third = (lead.until - lead.after + 2) / 3;
    const auto here = bounds.find(change.after);
    const auto before =
        third > 0 ? std::pair(lead.after, lead.after + third) : std::pair(*std::prev(here), *here);
    const auto after =
        third > 0 ? std::pair(lead.until - third, lead.until) : std::pair(*here, *std::next(here));
    for (std::size_t index = 0; index < group.quality.size(); ++index) {
      const FeatureChanges& figure = group.quality[index];
      const double shift = mean_of_rows(figure.feature, after.first, after.second) -
                           mean_of_rows(figure.feature, before.first, before.second);
      change.quality.push_back({index, std::isnan(shift) ? std::nullopt : std::optional(shift),
                                nearest_change(figure, change.after)});
    }
  }
}

}  // namespace fabtrace::changes

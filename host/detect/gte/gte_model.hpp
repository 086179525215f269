#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "host/detect/group_model.hpp"
#include "host/detect/gte/alarm_filter.hpp"

namespace fabtrace::detect::gte {

struct Parameters {
  align::Alignment alignment;
  std::vector<std::string> steps;  ///< Those of the level test.
  Moments moments;
  Limits limits;
  AlarmFilter filter;
};

/// Multi-way PCA with the Gaussian time error and the step-level test.
class GteModel final : public GroupModel {
 public:
  explicit GteModel(Parameters parameters) : parameters_(std::move(parameters)) {}

  [[nodiscard]] std::unique_ptr<GroupModel> clone() const override;
  [[nodiscard]] const align::Alignment* alignment() const override;
  std::vector<RunResult> score(const RunSet& runs, const kernels::Cube& aligned,
                               const Engine& engine) override;
  Requalification requalify(const RunSet& runs, const kernels::Cube& aligned,
                            const RequalifyOptions& options, const Engine& engine) override;
  [[nodiscard]] std::vector<Sensitivity> sensitivity(
      std::span<const std::string> sensors) const override;
  void summarise(std::span<const std::string> sensors, GroupSummary& summary) const override;
  void write(io::H5Group& group) const override;

  [[nodiscard]] const Parameters& parameters() const { return parameters_; }

 private:
  Parameters parameters_;
};

/// One result for each training set. A set that can't be modelled has no model, and its reason as
/// its one warning.
std::vector<Fitted> fit_gte(std::span<const Training> trainings,
                            std::span<const AlignOptions> alignments,
                            const DetectorOptions& options, const Engine& engine);
std::unique_ptr<GroupModel> read_gte(const io::H5Group& group, std::size_t sensors);
void check_gte_options(const GteOptions& options);

/// One measured run, and where to find its samples.
struct Suspect {
  const Measurement& measurement;
  const RunSet& runs;
  const kernels::Cube& aligned;
  kernels::Index run;
};

/// The verdict on a run measured against `moments`, which may be those of a fold.
RunResult judge(const Suspect& suspect, const Moments& moments, Parameters& model,
                kernels::Backend& backend);

/// The sensors and steps behind an out-of-limit verdict.
std::vector<Cause> localise(const Suspect& suspect, const Moments& moments, const Parameters& model,
                            kernels::Backend& backend);

}  // namespace fabtrace::detect::gte

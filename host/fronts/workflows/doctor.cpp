#include "host/fronts/present/doctor.hpp"

#include "host/fronts/workflows/exit_code.hpp"
#include "host/fronts/workflows/workflows.hpp"

namespace fabtrace::workflows {

Answer Doctor::run(Session& session) {
  const int device = session.limits().device;
  const auto diagnosis = doctor::diagnose(
      doctor::find_cuda(), device < 0 ? std::nullopt : std::optional(device), session.engine());
  return answer(diagnosis, present::diagnosis_json, present::diagnosis_text,
                has_findings(diagnosis));
}

}  // namespace fabtrace::workflows

#include "host/fronts/present/doctor.hpp"

#include "host/fronts/workflows/exit_code.hpp"
#include "host/fronts/workflows/workflows.hpp"

namespace fabtrace::workflows {

Answer Doctor::run(Session& session) {
  // Several devices are examined with all the others.
  const int device = session.limits().more_devices.empty() ? session.limits().device : -1;
  auto diagnosis = doctor::diagnose(
      doctor::find_cuda(), device < 0 ? std::nullopt : std::optional(device), session.engine());
  diagnosis.parts = doctor::optional_parts();
  return answer(diagnosis, present::diagnosis_json, present::diagnosis_text,
                has_findings(diagnosis));
}

}  // namespace fabtrace::workflows

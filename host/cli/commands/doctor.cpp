#include "host/present/doctor.hpp"

#include "host/cli/command.hpp"
#include "host/cli/session.hpp"

namespace fabtrace::cli {
namespace {

void declare_doctor(Command& program) {
  Command command =
      program.subcommand("doctor", "List the backends, and check and time each GPU against the CPU",
                         "fabtrace doctor");
  command.action([](Session& session) {
    const auto diagnosis =
        doctor::diagnose(doctor::find_cuda(), session.device(), session.engine());
    session.print([&] { return present::diagnosis_json(diagnosis); },
                  [&] { return present::diagnosis_text(diagnosis); });
    session.set_findings(diagnosis.found_fault);
  });
}

const Registration kDoctor(300, declare_doctor);

}  // namespace
}  // namespace fabtrace::cli

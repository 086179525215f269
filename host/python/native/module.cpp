#include "host/doctor/doctor.hpp"
#include "host/present/doctor.hpp"
#include "host/python/native/bindings.hpp"

namespace fabtrace::python {
namespace {

void bind_errors(nb::module_& module) {
  const nb::exception<Error> error(module, "Error");
  const nb::exception<InputError> input_error(module, "InputError",
                                              nb::make_tuple(error, nb::handle(PyExc_ValueError)));
  const nb::exception<OutOfMemory> out_of_memory(
      module, "OutOfMemory", nb::make_tuple(error, nb::handle(PyExc_MemoryError)));
  for (const nb::handle type : {error.ptr(), input_error.ptr(), out_of_memory.ptr()}) {
    type.attr("__module__") = "fabtrace";
  }
}

Printed diagnose(const nb::dict& options) {
  Call call(options);
  std::optional<int> device;
  call.read("device", device);
  return call.run([&] {
    const auto diagnosis = doctor::diagnose(doctor::find_cuda(), device, call.engine());
    return printed(present::diagnosis_json(diagnosis), present::diagnosis_text(diagnosis));
  });
}

void bind_all(nb::module_& module) {
  module.def("version", version);
  module.def("doctor", diagnose);
  bind_errors(module);
  bind_runs(module);
  bind_alignment(module);
  bind_detector(module);
  bind_study(module);
  bind_watcher(module);
  bind_cycle_time(module);
  bind_synth(module);
}

}  // namespace
}  // namespace fabtrace::python

NB_MODULE(_native, module) { fabtrace::python::bind_all(module); }

#include "fabtrace/synth_moves.hpp"
#include "fabtrace/synth_stream.hpp"
#include "host/present/study.hpp"
#include "host/present/synth_spectra.hpp"
#include "host/python/native/bindings.hpp"

namespace fabtrace::python {
namespace {

nb::tuple make_traces(const nb::dict& given) {
  Call call(given);
  SynthTracesOptions options{.seed = call.limits().seed};
  call.read("chambers", options.chambers);
  call.read("runs", options.runs);
  call.read("sensors", options.sensors);
  call.read("samples", options.samples);
  call.read("faults", options.faults);
  const SynthTraces fab = call.run([&] { return synth_traces(options); });
  nb::list dates;
  for (const Maintenance& maintenance : fab.maintenance) {
    dates.append(nb::make_tuple(maintenance.chamber, format_date(maintenance.date)));
  }
  return nb::make_tuple(RunSource(fab.runs), dates,
                        io::Json::array_of(fab.faults, present::planted_fault_json).dump());
}

nb::tuple make_spectra(const nb::dict& given) {
  Call call(given);
  SynthSpectraOptions options{.seed = call.limits().seed};
  call.read("wafers", options.wafers);
  call.read("scans", options.scans);
  call.read("wavelengths", options.wavelengths);
  const SynthSpectra spectra = call.run([&] { return synth_spectra(options); });
  return nb::make_tuple(RunSource(spectra.runs), present::spectra_truth_json(spectra).dump());
}

nb::tuple make_stream(const nb::dict& given) {
  Call call(given);
  SynthStreamOptions options{.seed = call.limits().seed};
  call.read("values", options.values);
  call.read("changes", options.changes);
  call.read("shift", options.shift);
  SynthStream stream = call.run([&] { return synth_stream(options); });
  nb::list planted;
  for (const PlantedChange& change : stream.changes) {
    planted.append(nb::make_tuple(change.after, change.length, change.shift));
  }
  return nb::make_tuple(to_array(std::move(stream.values)), planted);
}

void write_moves(const Path& path, const nb::dict& given) {
  Call call(given);
  SynthMovesOptions options;
  call.read("days", options.days);
  call.read("products", options.products);
  call.read("layers", options.layers);
  call.read("lots_per_day", options.lots_per_day);
  call.read("utilisation", options.utilisation);
  call.read("swing", options.swing);
  call.perform([&] { write_synth_moves(synth_moves(options, call.engine()), path); });
}

}  // namespace

void bind_synth(nb::module_& module) {
  module.def("synth_traces", make_traces);
  module.def("synth_spectra", make_spectra);
  module.def("synth_stream", make_stream);
  module.def("write_synth_moves", write_moves);
}

}  // namespace fabtrace::python

#pragma once

#include <string>

#include "fabtrace/synth_spectra.hpp"
#include "io/json.hpp"

namespace fabtrace::present {

io::Json spectra_truth_json(const SynthSpectra& spectra);
std::string spectra_truth_text(const SynthSpectra& spectra);

}  // namespace fabtrace::present

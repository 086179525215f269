#pragma once

#include <span>
#include <string>

#include "fabtrace/synth_moves.hpp"
#include "io/json.hpp"

namespace fabtrace::present {

io::Json synth_moves_json(const SynthMoves& fab, std::span<const std::filesystem::path> files);
std::string synth_moves_text(const SynthMoves& fab, std::span<const std::filesystem::path> files);

}  // namespace fabtrace::present

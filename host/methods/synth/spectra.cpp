#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <numbers>

#include "fabtrace/error.hpp"
#include "fabtrace/synth_spectra.hpp"
#include "host/core/options/describe.hpp"
#include "host/core/stats/random.hpp"

namespace fabtrace {
namespace {

constexpr std::size_t kLotSize = 25;
constexpr std::size_t kSeasoningWafers = 4;
constexpr std::size_t kMostSpecies = 20;
/// The isolated line of the FSIV paper, whose power is like that of the other lines.
constexpr double kLineAmplitude = 285;
constexpr double kLineNoise = 0.05;
constexpr double kClamp = 100;
constexpr double kClampNoise = 10;

/// One emitter in the plasma, whose lines rise and fall together. Levels are relative to a line's
/// brightness.
struct Species {
  std::vector<double> level;  ///< At each scan.
  double seasoning = 0;       ///< Its shift in the first wafer of a lot.
};

struct EmissionLine {
  std::size_t species = 0;
  double background = 0;
  double brightness = 0;
};

/// All species follow the etch, which strikes, holds and falls at the endpoint, and each adds a
/// ripple of its own.
Species make_species(std::size_t index, std::size_t scans, stats::LongRandom& draws) {
  Species species{.seasoning = 0.12 * draws.normal()};
  const double phase = draws.uniform(0, 2 * std::numbers::pi);
  for (std::size_t scan = 0; scan < scans; ++scan) {
    const double t = static_cast<double>(scan) / static_cast<double>(scans - 1);
    const double etch = std::tanh((t - 0.12) / 0.02) - std::tanh((t - 0.9) / 0.03);
    const double cycles = 3 + static_cast<double>(index);
    species.level.push_back(etch + 0.8 * std::sin(2 * std::numbers::pi * cycles * t + phase));
  }
  return species;
}

bool seasons(std::size_t wafer) { return wafer % kLotSize < kSeasoningWafers; }

class SpectraGenerator final : public RunSource::Storage {
 public:
  explicit SpectraGenerator(const SynthSpectraOptions& options) : options_(options) {
    stats::LongRandom draws(options.seed, 0);
    const std::size_t count = std::clamp<std::size_t>(options.wavelengths / 3, 1, kMostSpecies);
    for (std::size_t index = 0; index < count; ++index) {
      species_.push_back(make_species(index, options.scans, draws));
    }
    for (std::size_t index = 0; index < options.wavelengths; ++index) {
      lines_.push_back({index % count, draws.uniform(2e3, 3e4), draws.uniform(150, 250)});
      const double along = static_cast<double>(index) / static_cast<double>(options.wavelengths);
      blank_.sensors.push_back(fmt::format("{:.2f}nm", 200 + 600 * along));
    }
    blank_.sensors.emplace_back("820.00nm");
    blank_.units.resize(blank_.sensors.size());
    blank_.steps = {""};
    blank_.meta_columns = {"lot", "fault"};
    catalog_ = blank_;
    for (std::size_t wafer = 0; wafer < options.wafers; ++wafer) {
      const std::string lot = fmt::format("L{:02}", wafer / kLotSize + 1);
      const char* sound = seasons(wafer) ? "seasoning" : "none";
      catalog_.runs.push_back({.id = fmt::format("{}-W{:02}", lot, wafer % kLotSize + 1),
                               .samples = static_cast<std::int64_t>(options.scans),
                               .meta = {lot, clamped(wafer) ? "clamped" : sound}});
    }
  }

  [[nodiscard]] const RunCatalog& catalog() const override { return catalog_; }

  [[nodiscard]] RunSet load(std::span<const std::size_t> wafers) const override {
    RunSet runs{blank_};
    runs.values.reserve(wafers.size() * options_.scans * runs.width());
    for (const std::size_t wafer : wafers) {
      runs.catalog.runs.push_back(catalog_.runs.at(wafer));
      add_wafer(wafer, runs);
      runs.offsets.push_back(std::ssize(runs.time));
    }
    runs.step.resize(runs.time.size());
    return runs;
  }

  [[nodiscard]] std::vector<std::vector<std::string>> clusters() const {
    std::vector<std::vector<std::string>> names(species_.size());
    for (std::size_t index = 0; index < lines_.size(); ++index) {
      names[lines_[index].species].push_back(catalog_.sensors[index]);
    }
    return names;
  }

 private:
  [[nodiscard]] bool clamped(std::size_t wafer) const { return wafer + 1 == options_.wafers; }

  void add_wafer(std::size_t wafer, RunSet& runs) const {
    stats::LongRandom draws(options_.seed, wafer + 1);
    const double unseasoned = seasons(wafer) ? std::pow(0.75, wafer % kLotSize) : 0.0;
    std::array<double, kMostSpecies> offset{};
    for (std::size_t s = 0; s < species_.size(); ++s) {
      offset[s] = 0.03 * draws.normal() + unseasoned * species_[s].seasoning;
    }
    const auto record = [&runs](double value) {
      runs.values.push_back(std::rint(value * 10) / 10);
    };
    std::array<double, kMostSpecies> level{};
    for (std::size_t scan = 0; scan < options_.scans; ++scan) {
      for (std::size_t s = 0; s < species_.size(); ++s) {
        level[s] = species_[s].level[scan] + offset[s] + 0.04 * draws.normal();
      }
      for (const EmissionLine& line : lines_) {
        record(line.background + line.brightness * (level[line.species] + 0.03 * draws.normal()));
      }
      const double t = static_cast<double>(scan) / static_cast<double>(options_.scans - 1);
      double isolated =
          kLineAmplitude * (std::sin(std::numbers::pi * (2 * t - 1)) + kLineNoise * draws.normal());
      if (clamped(wafer) && std::abs(isolated) > kClamp) {
        isolated = std::copysign(kClamp, isolated) + kClampNoise * draws.normal();
      }
      record(isolated);
      runs.time.push_back(static_cast<double>(scan));
    }
  }

  SynthSpectraOptions options_;
  std::vector<Species> species_;
  std::vector<EmissionLine> lines_;
  RunCatalog blank_;  ///< The catalog without its runs.
  RunCatalog catalog_;
};

}  // namespace

SynthSpectra synth_spectra(const SynthSpectraOptions& options) {
  options::check_ranges(options);
  const auto generator = std::make_shared<const SpectraGenerator>(options);
  const RunCatalog& catalog = generator->catalog();
  SynthSpectra made{RunSource(generator), catalog.sensors.back(), catalog.runs.back().id};
  for (std::size_t wafer = 0; wafer + 1 < options.wafers; ++wafer) {
    if (seasons(wafer)) made.seasoning_runs.push_back(catalog.runs[wafer].id);
  }
  made.clusters = generator->clusters();
  return made;
}

}  // namespace fabtrace

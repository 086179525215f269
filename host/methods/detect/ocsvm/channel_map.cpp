#include "host/methods/detect/ocsvm/channel_map.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/core/runs/groups.hpp"
#include "host/methods/detect/calibration.hpp"
#include "host/methods/detect/stored_values.hpp"
#include "host/methods/spectra/forward_selection.hpp"
#include "host/methods/spectra/principal_axes.hpp"

namespace fabtrace::detect {
namespace {

spectra::Gram gram_of(const RunSet& runs, const Engine& engine) {
  spectra::GramBuilder builder(std::ssize(runs.catalog.sensors), engine);
  for (std::size_t run = 0; run < runs.size(); ++run) {
    engine.monitor().progress("comparing channels", static_cast<std::int64_t>(run),
                              std::ssize(runs.catalog.runs));
    builder.add(std::span(runs.values)
                    .first(runs.offsets[run + 1] * runs.width())
                    .subspan(runs.offsets[run] * runs.width()));
  }
  return builder.finish();
}

ChannelMap leading_components(spectra::Gram gram, std::span<const std::size_t> varying,
                              const SelectionRule& rule, const Engine& engine) {
  const auto squares = spectra::sums_of_squares(gram, engine);
  const auto factors = rule.unit_variance ? spectra::scale_to_unit_variance(gram, engine)
                                          : std::vector<double>(squares.size(), 1.0);
  const spectra::Axes axes =
      spectra::principal_axes(gram.matrix, static_cast<int>(gram.width()), rule.count, engine);
  ChannelMap map;
  for (const std::size_t sensor : varying) {
    if (axes.loadings.columns == 0 || !(squares[sensor] > 0)) continue;
    map.channels.push_back(sensor);
    map.scale.push_back(1 / factors[sensor]);
  }
  map.loadings = Matrix(map.channels.size(), axes.loadings.columns);
  for (std::size_t j = 0; j < map.loadings.rows; ++j) {
    for (std::size_t c = 0; c < map.loadings.columns; ++c) {
      map.loadings(j, c) = axes.loadings(map.channels[j], c);
    }
  }
  return map;
}

RunSet project_runs(const ChannelMap& map, const RunSet& runs, const Engine& engine) {
  constexpr kernels::Index kPageRows = 1024;
  kernels::Backend& backend = engine.backend();
  RunSet reduced = runs.take(runs::all_indices(runs.size()), {});
  Matrix weights(runs.width(), map.width());
  for (std::size_t c = 0; c < map.modelled(); ++c) {
    reduced.catalog.sensors.push_back(fmt::format("component {}", c + 1));
    for (std::size_t j = 0; j < map.channels.size(); ++j) {
      weights(map.channels[j], c) = map.loadings(j, c) / map.scale[j];
    }
  }
  if (map.carried) {
    reduced.catalog.sensors.push_back(runs.catalog.sensors[*map.carried]);
    weights(*map.carried, map.modelled()) = 1;
  }
  reduced.catalog.units.resize(map.width());
  reduced.values.resize(runs.time.size() * map.width());

  const int from = static_cast<int>(runs.width());
  const int to = static_cast<int>(map.width());
  const auto origin = backend.upload(std::vector<double>(from));
  const auto matrix = backend.upload(weights.values);
  for (kernels::Index first = 0; first < std::ssize(runs.time); first += kPageRows) {
    const kernels::Index rows = std::min(kPageRows, std::ssize(runs.time) - first);
    const auto page = backend.upload(std::span(runs.values).subspan(first * from, rows * from));
    const auto scores = backend.allocate<double>(rows * to);
    backend.multiway().project({page, 1, rows, from}, {origin, matrix, to}, scores);
    backend.read(scores, std::span(reduced.values).subspan(first * to, rows * to));
  }
  return reduced;
}

}  // namespace

ChannelMap learn_channel_map(const RunSet& runs, std::span<const std::size_t> varying,
                             const DetectorOptions& options, std::vector<std::string>& warnings,
                             const Engine& engine) {
  const Reduction reduction = options.ocsvm.reduce;
  const SelectionRule& rule = options.ocsvm.selection;
  ChannelMap map;
  bool exhausted = false;
  if (reduction == Reduction::none) {
    map.channels.assign(varying.begin(), varying.end());
  } else if (reduction == Reduction::pca) {
    map = leading_components(gram_of(runs, engine), varying, rule, engine);
    exhausted = std::cmp_less(map.modelled(), rule.count);
  } else {
    const auto method = reduction == Reduction::fsca ? SelectMethod::fsca : SelectMethod::fsiv;
    const auto chosen = spectra::select_forward(gram_of(runs, engine), {method, rule}, engine);
    for (const spectra::Pick& pick : chosen.picks) map.channels.push_back(pick.channel);
    exhausted = chosen.exhausted;
  }
  if (map.channels.empty()) {
    throw InputError("no channel varies by enough to be squared; rescale the readings");
  }
  if (exhausted) warnings.push_back(spectra::rank_warning(map.modelled(), rule));

  const auto& names = runs.catalog.sensors;
  const std::size_t progress =
      std::find(names.begin(), names.end(), options.align.progress_sensor) - names.begin();
  if (progress < names.size() &&
      (map.projects() || std::ranges::count(map.channels, progress) == 0)) {
    map.carried = progress;
  }
  return map;
}

std::optional<RunSet> ChannelMap::apply(const RunSet& runs, const Engine& engine) const {
  if (projects()) return project_runs(*this, runs, engine);
  std::vector<std::size_t> columns = channels;
  if (carried) columns.push_back(*carried);
  if (columns == runs::all_indices(runs.width())) return std::nullopt;
  return runs.take(runs::all_indices(runs.size()), columns);
}

std::vector<double> ChannelMap::gaps(const RunSet& runs, const RunSet& reduced,
                                     const DetectorOptions& options, const Engine& engine) const {
  const auto measured = sensor_resolutions(projects() ? runs : reduced, options, engine);
  std::vector<double> steps(width());
  for (std::size_t j = 0; j < channels.size(); ++j) {
    if (!projects()) steps[j] = measured[j];
    for (std::size_t c = 0; c < loadings.columns; ++c) {
      steps[c] += std::abs(loadings(j, c)) * measured[channels[j]] / scale[j];
    }
  }
  return steps;
}

std::vector<Cause> ChannelMap::blame_channels(std::span<const Cause> by_column,
                                              std::span<const std::string> sensors) const {
  std::vector<Cause> causes;
  for (; !by_column.empty(); by_column = by_column.subspan(width())) {
    for (std::size_t j = 0; j < channels.size(); ++j) {
      Cause cause = projects() ? Cause{.step = by_column[0].step} : by_column[j];
      cause.sensor = sensors[channels[j]];
      for (std::size_t c = 0; c < loadings.columns; ++c) {
        cause.share += by_column[c].share * loadings(j, c) * loadings(j, c);
        cause.shift += by_column[c].shift * loadings(j, c) * scale[j];
      }
      causes.push_back(std::move(cause));
    }
  }
  return causes;
}

void ChannelMap::write(io::H5Group& group) const {
  write_indices(group, "channel", channels);
  if (carried) group.set_integer("carried_sensor", static_cast<std::int64_t>(*carried));
  if (!projects()) return;
  write_matrix(group, "loadings", loadings);
  group.write("channel_scale", scale);
}

ChannelMap ChannelMap::read(const io::H5Group& group, std::size_t sensors) {
  ChannelMap map{read_indices(group, "channel", sensors)};
  auto distinct = map.channels;
  std::ranges::sort(distinct);
  if (distinct.empty() || std::ranges::adjacent_find(distinct) != distinct.end()) {
    group.fail("the channels are missing or repeated");
  }
  if (group.has_attribute("carried_sensor")) {
    map.carried = static_cast<std::size_t>(group.integer("carried_sensor"));
    if (*map.carried >= sensors) group.fail("carried_sensor is out of range");
  }
  if (!group.has("loadings")) return map;
  map.loadings = read_matrix(group, "loadings");
  map.scale = read_finite(group, "channel_scale", {map.channels.size()});
  const bool unit = std::ranges::all_of(map.loadings.values, [](double x) { return x * x < 1.01; });
  if (map.loadings.rows != map.channels.size() || !unit || std::ranges::min(map.scale) <= 0) {
    group.fail("the loadings don't fit the channels");
  }
  return map;
}

}  // namespace fabtrace::detect

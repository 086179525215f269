#include <algorithm>
#include <limits>

#include "host/detect/gte/gte_model.hpp"
#include "host/detect/stored_values.hpp"

namespace fabtrace::detect::gte {
namespace {

void write_band(io::H5Group& group, const std::string& name, const Band& band) {
  write_matrix(group, name + "_mean", band.mean);
  write_matrix(group, name + "_deviation", band.deviation);
}

Matrix read_sized(const io::H5Group& group, const std::string& name, std::size_t rows,
                  std::size_t columns) {
  Matrix matrix;
  matrix.values = read_finite(group, name, {rows, columns});
  matrix.rows = rows;
  matrix.columns = columns;
  return matrix;
}

Band read_band(const io::H5Group& group, const std::string& name, std::size_t rows,
               std::size_t columns) {
  Band band{read_sized(group, name + "_mean", rows, columns),
            read_sized(group, name + "_deviation", rows, columns)};
  if (std::ranges::any_of(band.deviation.values, [](double value) { return value < 0; })) {
    group.fail(name + "_deviation holds a negative value");
  }
  return band;
}

int read_count(const io::H5Group& group, const std::string& name, std::int64_t most) {
  const std::int64_t value = group.integer(name);
  if (value < 1 || value > most) group.fail(name + " is out of range");
  return static_cast<int>(value);
}

std::size_t words_of_a_run(const Moments& moments) {
  return moments.components.mean.rows *
         kernels::hit_words(static_cast<int>(moments.weights.columns));
}

void write_filter(io::H5Group& group, const AlarmFilter& filter, const Moments& moments) {
  group.set_integer("filter_runs", filter.runs);
  group.set_integer("filter_hits", filter.least_hits);
  std::vector<std::int64_t> hits;
  std::vector<std::uint8_t> levels;
  for (const AlarmFilter::Cells& cells : filter.recent) {
    hits.insert(hits.end(), cells.hits.begin(), cells.hits.end());
    levels.insert(levels.end(), cells.levels.begin(), cells.levels.end());
  }
  group.write("recent_hits", hits, {filter.recent.size(), words_of_a_run(moments)});
  group.write("recent_levels", levels, {filter.recent.size(), moments.levels.mean.values.size()});
}

AlarmFilter read_filter(const io::H5Group& group, const Moments& moments) {
  AlarmFilter filter{read_count(group, "filter_runs", std::numeric_limits<int>::max())};
  filter.least_hits = read_count(group, "filter_hits", filter.runs);
  const io::Shape shape = group.shape("recent_hits");
  if (shape.empty() || shape[0] > static_cast<std::size_t>(filter.runs)) {
    group.fail("recent_hits holds more runs than the filter keeps");
  }
  const std::size_t words = words_of_a_run(moments);
  const std::size_t cells = moments.levels.mean.values.size();
  const auto hits = group.read<std::int64_t>("recent_hits", {shape[0], words});
  const auto levels = group.read<std::uint8_t>("recent_levels", {shape[0], cells});
  for (std::size_t run = 0; run < shape[0]; ++run) {
    const auto own_hits = std::span(hits).subspan(run * words, words);
    const auto own_levels = std::span(levels).subspan(run * cells, cells);
    filter.recent.push_back(
        {{own_hits.begin(), own_hits.end()}, {own_levels.begin(), own_levels.end()}});
  }
  return filter;
}

}  // namespace

void GteModel::write(io::H5Group& group) const {
  const auto& [alignment, steps, moments, limits, filter] = parameters_;
  write_own_alignment(group, alignment);
  group.write_strings("steps", steps);
  group.write("centre", moments.centre);
  write_matrix(group, "weights", moments.weights);
  write_band(group, "component", moments.components);
  write_band(group, "sensor", moments.sensors);
  write_band(group, "level", moments.levels);
  group.set_number("bound", moments.bound);
  group.set_number("level_bound", moments.level_bound);
  group.set_integer("theoretical_gte_limit", limits.theoretical_gte);
  group.set_integer("gte_limit", limits.gte);
  group.set_number("level_limit", limits.level);
  group.set_integer("level_test", limits.level_test ? 1 : 0);
  write_filter(group, filter, moments);
}

std::unique_ptr<GroupModel> read_gte(const io::H5Group& group, std::size_t sensors) {
  Parameters model{read_own_alignment(group, sensors), group.read_strings("steps")};
  const std::size_t instants = model.alignment.reference.rows;
  const io::Shape shape = group.shape("weights");
  if (shape.size() != 2 || shape[1] < 1 || shape[1] > sensors) {
    group.fail("its arrays do not fit its sensors");
  }
  model.moments = {read_finite(group, "centre", {sensors}),
                   read_sized(group, "weights", sensors, shape[1]),
                   read_band(group, "component", instants, shape[1]),
                   read_band(group, "sensor", instants, sensors),
                   read_band(group, "level", model.steps.size(), sensors),
                   read_positive(group, "bound"),
                   read_positive(group, "level_bound")};
  const auto most = static_cast<std::int64_t>(instants) + 1;
  model.limits = {read_count(group, "theoretical_gte_limit", most),
                  read_count(group, "gte_limit", most), read_positive(group, "level_limit"),
                  group.integer("level_test") != 0};
  model.filter = read_filter(group, model.moments);
  return std::make_unique<GteModel>(std::move(model));
}

}  // namespace fabtrace::detect::gte

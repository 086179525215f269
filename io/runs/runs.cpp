#include "fabtrace/runs.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <numeric>
#include <utility>

#include "fabtrace/error.hpp"
#include "io/option_names.hpp"
#include "io/runs/subset.hpp"
#include "io/table/filter.hpp"
#include "io/text/names.hpp"

namespace fabtrace {
namespace {

using RunField = std::function<const std::string&(const RunInfo&)>;

RunField field_named(const RunCatalog& catalog, const std::string& name) {
  if (const auto column = io::find_name(catalog.meta_columns, name)) {
    return [column](const RunInfo& run) -> const std::string& { return run.meta.at(*column); };
  }
  const std::string key = io::name_key(name);
  if (key == "run") return &RunInfo::id;
  if (key == "chamber") return &RunInfo::chamber;
  if (key == "recipe") return &RunInfo::recipe;
  if (io::find_name(catalog.sensors, name)) {
    throw InputError(io::message(
        "{0} was read as a sensor, so it can't choose runs; read the CSV files with `meta='{0}'`",
        io::in_quotes(name)));
  }
  throw InputError(fmt::format(
      "no column {} to choose runs by; use run, chamber, recipe or a metadata column ({})",
      io::in_quotes(name), io::list_names(catalog.meta_columns)));
}

class RunsInMemory : public RunSource::Storage {
 public:
  explicit RunsInMemory(const RunSet& runs) : runs_(runs) {}
  explicit RunsInMemory(RunSet&& runs) : owned_(std::move(runs)), runs_(owned_) {}

  [[nodiscard]] const RunCatalog& catalog() const override { return runs_.catalog; }
  [[nodiscard]] RunSet load(std::span<const std::size_t> runs) const override {
    return runs_.take(runs);
  }

 private:
  RunSet owned_;
  const RunSet& runs_;
};

class ChosenRuns : public RunSource::Storage {
 public:
  ChosenRuns(RunSource all, std::vector<std::size_t> chosen)
      : all_(std::move(all)),
        chosen_(std::move(chosen)),
        catalog_(io::subset(all_.catalog(), chosen_)) {}

  [[nodiscard]] const RunCatalog& catalog() const override { return catalog_; }
  [[nodiscard]] RunSet load(std::span<const std::size_t> runs) const override {
    std::vector<std::size_t> among_all;
    among_all.reserve(runs.size());
    for (const std::size_t run : runs) among_all.push_back(chosen_.at(run));
    return all_.load(among_all);
  }

 private:
  RunSource all_;
  std::vector<std::size_t> chosen_;
  RunCatalog catalog_;
};

}  // namespace

RunCatalog io::subset(const RunCatalog& catalog, std::span<const std::size_t> runs) {
  RunCatalog part{catalog.sensors, catalog.units, catalog.steps, catalog.meta_columns, {},
                  catalog.notes,   catalog.inputs};
  part.runs.reserve(runs.size());
  for (const std::size_t run : runs) {
    if (run >= catalog.runs.size()) {
      throw InputError(fmt::format("no run at index {}: there are {}", run, catalog.runs.size()));
    }
    part.runs.push_back(catalog.runs[run]);
  }
  return part;
}

RunFilter RunFilter::parse(const std::string& text) {
  const std::size_t equals = text.find('=');
  RunFilter filter;
  if (equals != std::string::npos) {
    filter.negated = equals > 0 && text[equals - 1] == '!';
    filter.column =
        io::trimmed(std::string_view(text).substr(0, equals - (filter.negated ? 1 : 0)));
    filter.values = io::split(std::string_view(text).substr(equals + 1), ',');
  }
  if (filter.column.empty() || filter.column.ends_with('<') || filter.column.ends_with('>')) {
    throw InputError(fmt::format("{} does not choose runs; write COLUMN=V1,V2 or COLUMN!=V",
                                 io::in_quotes(text)));
  }
  return filter;
}

std::vector<std::size_t> RunCatalog::matching(std::span<const RunFilter> filters) const {
  std::vector<std::size_t> kept(runs.size());
  std::iota(kept.begin(), kept.end(), 0);
  for (const auto& filter : filters) {
    const RunField field = field_named(*this, filter.column);
    std::erase_if(kept, [&](std::size_t run) { return !io::passes(filter, field(runs[run])); });
  }
  return kept;
}

RunSet RunSet::take(std::span<const std::size_t> runs) const {
  std::vector<std::size_t> sensors(width());
  std::iota(sensors.begin(), sensors.end(), 0);
  return take(runs, sensors);
}

RunSet RunSet::take(std::span<const std::size_t> runs, std::span<const std::size_t> sensors) const {
  RunSet part{io::subset(catalog, runs)};
  part.catalog.sensors.clear();
  part.catalog.units.clear();
  for (const std::size_t sensor : sensors) {
    if (sensor >= width()) {
      throw InputError(fmt::format("no sensor at index {}: there are {}", sensor, width()));
    }
    part.catalog.sensors.push_back(catalog.sensors[sensor]);
    part.catalog.units.push_back(sensor < catalog.units.size() ? catalog.units[sensor] : "");
  }
  for (RunInfo& run : part.catalog.runs) {
    const auto unusable = std::exchange(run.unusable, {});
    for (std::size_t at = 0; at < sensors.size() && !unusable.empty(); ++at) {
      if (std::binary_search(unusable.begin(), unusable.end(),
                             static_cast<std::int32_t>(sensors[at]))) {
        run.unusable.push_back(static_cast<std::int32_t>(at));
      }
    }
  }
  for (const std::size_t run : runs) {
    part.offsets.push_back(part.offsets.back() + offsets[run + 1] - offsets[run]);
  }
  const bool whole_rows =
      sensors.size() == width() &&
      std::ranges::adjacent_find(sensors, std::greater_equal()) == sensors.end();
  part.values.reserve(part.offsets.back() * sensors.size());
  part.time.reserve(part.offsets.back());
  part.step.reserve(part.offsets.back());
  for (const std::size_t run : runs) {
    const std::int64_t first = offsets[run];
    const std::int64_t last = offsets[run + 1];
    part.time.insert(part.time.end(), time.begin() + first, time.begin() + last);
    part.step.insert(part.step.end(), step.begin() + first, step.begin() + last);
    const auto rows = std::span(values).subspan(first * width(), (last - first) * width());
    if (whole_rows) {
      part.values.insert(part.values.end(), rows.begin(), rows.end());
      continue;
    }
    for (std::size_t row = 0; row < rows.size(); row += width()) {
      for (const std::size_t sensor : sensors) part.values.push_back(rows[row + sensor]);
    }
  }
  return part;
}

RunSet RunSet::where(const std::string& column, const std::string& value) const {
  const RunFilter filter{column, {value}};
  return take(catalog.matching({&filter, 1}));
}

RunSource::RunSource(const RunSet& runs) : storage_(std::make_shared<RunsInMemory>(runs)) {}

RunSource::RunSource(RunSet&& runs) : storage_(std::make_shared<RunsInMemory>(std::move(runs))) {}

RunSet RunSource::load_all() const { return load(catalog().matching({})); }

RunSource io::subset_source(RunSource all, std::vector<std::size_t> chosen) {
  return RunSource(std::make_shared<ChosenRuns>(std::move(all), std::move(chosen)));
}

RunSource RunSource::where(std::span<const RunFilter> filters) const {
  if (filters.empty()) return *this;
  return io::subset_source(*this, catalog().matching(filters));
}

}  // namespace fabtrace

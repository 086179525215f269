#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "io/option_names.hpp"
#include "io/runs/memory.hpp"
#include "io/runs/roles.hpp"
#include "io/runs/rows.hpp"
#include "io/runs/store.hpp"
#include "io/runs/subset.hpp"
#include "io/text/names.hpp"

namespace fabtrace::io {
namespace {

class RecastRuns : public RunSource::Storage {
 public:
  RecastRuns(RunSource store, RunCatalog catalog, std::vector<std::size_t> sensors, bool steps_off)
      : store_(std::move(store)),
        catalog_(std::move(catalog)),
        sensors_(std::move(sensors)),
        steps_off_(steps_off) {}

  [[nodiscard]] const RunCatalog& catalog() const override { return catalog_; }

  [[nodiscard]] RunSet load(std::span<const std::size_t> runs) const override {
    RunSet loaded = store_.load(runs);
    if (sensors_.size() != loaded.width() || !std::ranges::is_sorted(sensors_)) {
      loaded = loaded.take(loaded.catalog.matching({}), sensors_);
    }
    if (steps_off_) std::ranges::fill(loaded.step, 0);
    loaded.catalog = subset(catalog_, runs);
    return loaded;
  }

 private:
  RunSource store_;
  RunCatalog catalog_;
  std::vector<std::size_t> sensors_;
  bool steps_off_;
};

[[noreturn]] void fail_for_column(const RunCatalog& catalog, const std::string& name,
                                  const char* option_name, const std::vector<std::string>& known) {
  throw InputError(fmt::format("the store {} has no column {} for {}; give one of {}",
                               catalog.inputs.at(0).path, in_quotes(name), option(option_name),
                               list_names(known, 30)));
}

// Numeric labels that import took for sensors become metadata, from each run's first sample.
std::vector<std::size_t> relabel_sensors(const RunSource& store,
                                         const std::vector<std::string>& names,
                                         RunCatalog& catalog) {
  std::vector<std::size_t> sensors;
  for (const auto& name : names) {
    const auto sensor = find_name(catalog.sensors, name);
    if (name.empty() || !sensor || find_name(catalog.meta_columns, name)) continue;
    sensors.push_back(*sensor);
    catalog.meta_columns.push_back(catalog.sensors[*sensor]);
  }
  if (sensors.empty()) return sensors;
  for (const auto& batch : small_batches(catalog)) {
    const RunSet loaded = store.load(batch);
    for (std::size_t run = 0; run < batch.size(); ++run) {
      for (const std::size_t sensor : sensors) {
        catalog.runs[batch[run]].meta.push_back(
            number_text(loaded.values[loaded.offsets[run] * loaded.width() + sensor]));
      }
    }
  }
  return sensors;
}

void assign_role(RunCatalog& catalog, const std::string& name, const char* option_name,
                 std::string RunInfo::*role) {
  if (name.empty() ||
      (!find_name(catalog.meta_columns, name) && name_key(name) == name_key(option_name)))
    return;
  std::vector<std::size_t> parts;
  for (const std::string& part : key_parts(catalog.meta_columns, name)) {
    const auto column = find_name(catalog.meta_columns, part);
    if (!column) fail_for_column(catalog, part, option_name, catalog.meta_columns);
    parts.push_back(*column);
  }
  for (RunInfo& run : catalog.runs) {
    std::string key;
    for (const std::size_t part : parts) key += "/" + run.meta[part];
    run.*role = key.size() > parts.size() ? key.substr(1) : "";
  }
}

std::vector<std::size_t> wanted_sensors(const RunCatalog& catalog, const ColumnRoles& columns) {
  std::vector<std::size_t> sensors(columns.sensors.empty() ? catalog.sensors.size() : 0);
  std::iota(sensors.begin(), sensors.end(), 0);
  for (const auto& name : columns.sensors) {
    const auto sensor = find_name(catalog.sensors, name);
    if (!sensor) fail_for_column(catalog, name, "sensors", catalog.sensors);
    if (std::ranges::count(sensors, *sensor) == 0) sensors.push_back(*sensor);
  }
  return sensors;
}

void keep_sensors(RunCatalog& catalog, const std::vector<std::size_t>& sensors) {
  RunSet without_samples{std::move(catalog)};
  without_samples.offsets = std::vector<std::int64_t>(without_samples.size() + 1);
  catalog = without_samples.take(without_samples.catalog.matching({}), sensors).catalog;
}

}  // namespace

RunSource with_roles(const RunSource& store, const ReadOptions& options) {
  const ColumnRoles& columns = options.columns;
  if (!options.hold.empty())
    options.monitor.warn(spelled(
        "the gaps of a store were filled when it was imported, so `hold` has no effect on it"));
  std::vector<std::string> labels = label_columns(options);
  labels.insert(labels.end(), columns.meta.begin(), columns.meta.end());
  std::ranges::move(key_parts(store.catalog().sensors, columns.chamber),
                    std::back_inserter(labels));
  labels.push_back(columns.recipe);
  const auto is_sensor = [&store](const std::string& name) {
    return find_name(store.catalog().sensors, name).has_value();
  };
  if (columns.sensors.empty() && columns.ignore.empty() && columns.chamber.empty() &&
      columns.recipe.empty() && columns.step != "none" && std::ranges::none_of(labels, is_sensor)) {
    return store;
  }

  RunCatalog catalog = store.catalog();
  std::vector<std::size_t> sensors = wanted_sensors(catalog, columns);
  for (const std::size_t sensor : relabel_sensors(store, labels, catalog)) {
    std::erase(sensors, sensor);
  }
  for (const auto& name : columns.ignore) {
    // The flags of the import may be given again, so a name that is gone is no mistake.
    if (const auto sensor = find_name(catalog.sensors, name)) {
      std::erase(sensors, *sensor);
    } else if (!find_name(catalog.meta_columns, name)) {
      catalog.notes.push_back(
          {"unknown_column", "the store has no " + in_quotes(name) + " to ignore", 1});
    }
  }
  if (sensors.empty()) throw InputError(spelled("no sensor is left; check `sensors` and `ignore`"));
  assign_role(catalog, columns.chamber, "chamber", &RunInfo::chamber);
  assign_role(catalog, columns.recipe, "recipe", &RunInfo::recipe);
  if (columns.step == "none") catalog.steps = {""};
  keep_sensors(catalog, sensors);
  return RunSource(std::make_shared<RecastRuns>(store, std::move(catalog), std::move(sensors),
                                                columns.step == "none"));
}

}  // namespace fabtrace::io

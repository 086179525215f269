#include <algorithm>
#include <cmath>
#include <functional>
#include <future>

#include "io/csv_writer.hpp"
#include "io/option_names.hpp"
#include "io/runs/memory.hpp"
#include "io/runs/store.hpp"
#include "io/text/names.hpp"

namespace fabtrace {
namespace {

template <class Items, class Text>
void write_each(io::H5Group group, const std::string& name, const Items& items, Text text) {
  std::vector<std::string> texts;
  texts.reserve(items.size());
  for (const auto& item : items) texts.push_back(std::invoke(text, item));
  group.write_strings(name, texts);
}

void write_provenance(io::H5Group root, const RunCatalog& catalog) {
  io::H5Group notes = root.create_group("notes");
  write_each(notes, "kind", catalog.notes, &DataNote::kind);
  write_each(notes, "message", catalog.notes, &DataNote::message);
  std::vector<std::int64_t> counts;
  for (const DataNote& note : catalog.notes) counts.push_back(note.count);
  notes.write("count", counts);
  write_each(root, "source", catalog.inputs, &InputFile::path);
}

void write_catalog(io::H5Group root, const RunCatalog& catalog) {
  std::vector<std::string> units = catalog.units;
  units.resize(catalog.sensors.size());
  root.write_strings("sensor", catalog.sensors);
  root.write_strings("unit", units);
  root.write_strings("step_label", catalog.steps);
  root.write_strings("meta_column", catalog.meta_columns);
  write_each(root, "run", catalog.runs, &RunInfo::id);
  write_each(root, "chamber", catalog.runs, &RunInfo::chamber);
  write_each(root, "recipe", catalog.runs, &RunInfo::recipe);
  const io::H5Group meta = root.create_group("meta");
  for (std::size_t column = 0; column < catalog.meta_columns.size(); ++column) {
    write_each(meta, std::to_string(column), catalog.runs,
               [column](const RunInfo& run) { return run.meta.at(column); });
  }
  std::vector<std::int64_t> offsets{0};
  std::vector<std::int64_t> unusable;
  std::vector<double> starts;
  for (const RunInfo& run : catalog.runs) {
    for (const std::int32_t sensor : run.unusable) {
      unusable.insert(unusable.end(), {std::ssize(starts), sensor});
    }
    offsets.push_back(offsets.back() + run.samples);
    starts.push_back(run.start.value_or(NAN));
  }
  root.write("offsets", offsets);
  root.write("start", starts);
  root.write("unusable", unusable, {unusable.size() / 2, 2});
  write_provenance(root, catalog);
}

/// A column of a CSV export that is the same on every row of a run.
struct RunColumn {
  std::string name;
  std::function<std::string(const RunInfo&)> text;
};

std::vector<RunColumn> run_columns(const RunCatalog& catalog) {
  std::vector<RunColumn> columns = {
      {"run", &RunInfo::id},
      {"chamber", &RunInfo::chamber},
      {"recipe", &RunInfo::recipe},
      {"start", [](const RunInfo& run) { return format_date(run.start.value_or(NAN)); }}};
  std::erase_if(columns, [&catalog](const RunColumn& column) {
    return std::ranges::all_of(catalog.runs,
                               [&](const RunInfo& run) { return column.text(run).empty(); });
  });
  const std::vector<RunColumn> roles = columns;
  for (std::size_t index = 0; index < catalog.meta_columns.size(); ++index) {
    const std::string& name = catalog.meta_columns[index];
    const auto repeats = [&](const RunColumn& role) {
      return role.name == io::name_key(name) ||
             std::ranges::all_of(catalog.runs, [&](const RunInfo& run) {
               return role.text(run) == run.meta.at(index);
             });
    };
    if (std::ranges::any_of(roles, repeats)) continue;
    columns.push_back({name, [index](const RunInfo& run) { return run.meta.at(index); }});
  }
  return columns;
}

}  // namespace

void write_store(const RunSource& runs, const std::filesystem::path& path, const Monitor& monitor) {
  const RunCatalog& catalog = runs.catalog();
  const std::int64_t total = io::total_samples(catalog);
  const auto samples = static_cast<std::size_t>(total);
  io::require_disk_space(path, io::sample_bytes(catalog, total),
                         io::spelled("write it to another disk, or choose runs with `where`"));
  io::H5Writer file(path, io::kStoreFormat);
  write_catalog(file.root(), catalog);
  {
    io::H5Array time = file.root().create_array<double>("time", {samples});
    io::H5Array step = file.root().create_array<std::int32_t>("step", {samples});
    io::H5Array values =
        file.root().create_array<double>("values", {samples, catalog.sensors.size()});
    std::size_t written = 0;
    // One batch is written while the next is loaded.
    RunSet leaving;
    std::future<void> writing;
    for (const auto& batch : io::small_batches(catalog)) {
      RunSet loaded = runs.load(batch);
      if (writing.valid()) writing.get();
      monitor.progress("writing", static_cast<std::int64_t>(written), total);
      leaving = std::move(loaded);
      writing = std::async(std::launch::async, [&] {
        const std::size_t count = leaving.time.size();
        time.write_rows(written, count, leaving.time.data());
        step.write_rows(written, count, leaving.step.data());
        values.write_rows(written, count, leaving.values.data());
        written += count;
      });
    }
    if (writing.valid()) writing.get();
    monitor.progress("writing", total, total);
  }
  file.commit();
}

void write_csv(const RunSource& runs, const std::filesystem::path& path, const Monitor& monitor) {
  const RunCatalog& catalog = runs.catalog();
  const std::vector<RunColumn> columns = run_columns(catalog);
  const bool has_steps = catalog.steps != std::vector<std::string>{""};
  std::vector<std::string> header;
  header.reserve(columns.size() + 2 + catalog.sensors.size());
  for (const RunColumn& column : columns) header.push_back(column.name);
  header.emplace_back("time");
  if (has_steps) header.emplace_back("step");
  header.insert(header.end(), catalog.sensors.begin(), catalog.sensors.end());

  io::CsvWriter file(path, header);
  std::vector<std::string> texts;
  for (const auto& batch : io::small_batches(catalog)) {
    const RunSet loaded = runs.load(batch);
    for (std::size_t run = 0; run < loaded.size(); ++run) {
      texts.clear();
      for (const RunColumn& column : columns)
        texts.push_back(column.text(loaded.catalog.runs[run]));
      for (std::int64_t sample = loaded.offsets[run]; sample < loaded.offsets[run + 1]; ++sample) {
        for (const std::string& text : texts) file.cell(text);
        file.cell(loaded.time[sample]);
        if (has_steps) file.cell(catalog.steps[loaded.step[sample]]);
        file.cells(std::span(loaded.values).subspan(sample * loaded.width(), loaded.width()));
        file.end_row();
      }
    }
    monitor.progress("writing", static_cast<std::int64_t>(batch.back()) + 1,
                     std::ssize(catalog.runs));
  }
  file.commit();
}

}  // namespace fabtrace

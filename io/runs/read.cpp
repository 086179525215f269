#include "fabtrace/read.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "io/option_names.hpp"
#include "io/runs/collector.hpp"
#include "io/runs/memory.hpp"
#include "io/runs/rows.hpp"
#include "io/runs/store.hpp"
#include "io/table/filter.hpp"
#include "io/text/names.hpp"
#include "io/text/table_files.hpp"

namespace fabtrace {
namespace {

// Beyond this the system's file cache holds samples as well as the program could.
constexpr std::size_t kMostSpoolMemory = std::size_t{64} << 20;

io::Collector make_collector(const ReadOptions& options) {
  return {options, std::min(io::memory_allowed(options) / 8, kMostSpoolMemory)};
}

RunSource read_rows(std::unique_ptr<io::RowSource> source, const ReadOptions& options) {
  io::Collector collector = make_collector(options);
  collector.add(std::move(source));
  return io::finish_runs(std::move(collector.collected()), options);
}

RunSource read_tables(const std::vector<std::string>& files, const ReadOptions& options) {
  io::Collector collector = make_collector(options);
  io::Collected& collected = collector.collected();
  std::int64_t total = 0;
  std::int64_t before = 0;
  for (const auto& file : files) total += io::table_bytes(file);
  io::TableSettings settings;
  settings.checksum = options.checksums;
  settings.memory = options.memory;
  settings.monitor.cancelled = options.monitor.cancelled;
  settings.monitor.on_progress = [&](std::string_view task, std::int64_t done, std::int64_t) {
    if (total > 0) options.monitor.progress(task, std::min(before + done, total), total);
  };
  settings.monitor.on_warning = [&collected](std::string_view message) {
    collected.notes.remark("text_format", std::string(message));
  };
  for (const auto& file : files) {
    try {
      collector.add(io::open_source(file, options.text, settings));
    } catch (const io::EmptyTable&) {
      if (files.size() == 1) throw;
      collected.notes.add("empty_files", 1, "files with no rows, such as " + file);
      collected.inputs.push_back({file});
    }
    before += io::table_bytes(file);
  }
  return io::finish_runs(std::move(collected), options);
}

// One file may show the order of day and month for all.
RunSource read_dated_tables(const std::vector<std::string>& files, ReadOptions options) {
  try {
    return read_tables(files, options);
  } catch (const io::AmbiguousDate&) {
    const auto repeatable = [](const std::string& file) {
      return io::table_bytes(file) > 0 || std::filesystem::is_regular_file(file);
    };
    if (files.size() == 1 || !std::ranges::all_of(files, repeatable)) throw;
    DateOrder& order = options.text.date_order;
    for (const auto& file : files) {
      if (order == DateOrder::automatic && io::table_bytes(file) > 0) {
        order = io::find_date_order(file, options.text);
      }
    }
    if (order == DateOrder::automatic) throw;
  }
  return read_tables(files, options);
}

RunSource open_unfiltered(const std::vector<std::string>& paths, const ReadOptions& options) {
  if (paths.empty()) throw InputError("no data was named; give files, a folder or a store");
  const std::vector<std::string> files = io::list_tables(paths, options.monitor);
  const auto format = io::hdf5_format(files[0]);
  if (!format) return read_dated_tables(files, options);
  if (files.size() > 1) {
    throw InputError(files[0] +
                     " is HDF5, which is read alone; import all the CSV files into one store");
  }
  if (format->empty()) return read_rows(io::array_rows(files[0], options), options);
  return io::with_roles(io::open_store(files[0], options), options);
}

[[noreturn]] void explain_empty_choice(const RunCatalog& catalog,
                                       std::span<const RunFilter> filters) {
  for (const RunFilter& filter : filters) {
    if (!catalog.matching({&filter, 1}).empty()) continue;
    const auto column = io::find_name(catalog.meta_columns, filter.column);
    const std::string key = io::name_key(filter.column);
    std::set<std::string> values;
    for (const RunInfo& run : catalog.runs) {
      values.insert(column             ? run.meta[*column]
                    : key == "run"     ? run.id
                    : key == "chamber" ? run.chamber
                                       : run.recipe);
    }
    throw InputError(io::message("`where='{}{}={}'` leaves no run; the values there are {}",
                                 filter.column, filter.negated ? "!" : "",
                                 io::list_names(filter.values),
                                 io::list_names(std::vector(values.begin(), values.end()))));
  }
  throw InputError(
      io::spelled("no run passes every `where`; to allow several values, write COLUMN=V1,V2"));
}

void warn_of_unknown_values(const RunCatalog& catalog, const ReadOptions& options) {
  constexpr std::size_t kMostChecked = 20;
  for (const RunFilter& filter : options.where) {
    for (std::size_t at = 0; at < std::min(filter.values.size(), kMostChecked); ++at) {
      const RunFilter one{filter.column, {filter.values[at]}};
      if (catalog.matching({&one, 1}).empty())
        io::warn_of_unknown_value(filter, filter.values[at], "run", options.monitor);
    }
  }
}

RunSource chosen_runs(const RunSource& all, const ReadOptions& options) {
  RunSource chosen = all.where(options.where);
  if (all.catalog().runs.empty()) throw InputError("the store holds no runs; import it again");
  if (chosen.catalog().runs.empty()) explain_empty_choice(all.catalog(), options.where);
  warn_of_unknown_values(all.catalog(), options);
  return chosen;
}

RunSet load_if_it_fits(const RunSource& source, const ReadOptions& options) {
  io::require_memory(io::sample_bytes(source.catalog(), io::total_samples(source.catalog())),
                     options, "holding every run",
                     "choose fewer runs, or use open_runs, which loads them on demand");
  return source.load_all();
}

}  // namespace

RunSource open_runs(const std::vector<std::string>& paths, const ReadOptions& options) {
  return chosen_runs(open_unfiltered(paths, options), options);
}

RunSource io::open_rows(std::unique_ptr<RowSource> rows, const ReadOptions& options) {
  return chosen_runs(read_rows(std::move(rows), options), options);
}

RunSet read_runs(const std::filesystem::path& path, const ReadOptions& options) {
  return load_if_it_fits(open_runs({path.string()}, options), options);
}

RunSet runs_from_columns(const std::vector<Column>& columns, const ReadOptions& options) {
  return load_if_it_fits(io::open_rows(io::column_rows(columns), options), options);
}

}  // namespace fabtrace

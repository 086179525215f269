#include <algorithm>

#include "host/present/info.hpp"
#include "host/python/native/bindings.hpp"
#include "io/output_file.hpp"
#include "io/runs/subset.hpp"
#include "io/text/names.hpp"

namespace fabtrace::python {
namespace {

using Numbers = nb::ndarray<const double, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

/// Some runs of a source, in any order. Their samples stay where they are.
class ChosenRuns final : public RunSource::Storage {
 public:
  ChosenRuns(RunSource all, std::vector<std::size_t> chosen)
      : all_(std::move(all)),
        chosen_(std::move(chosen)),
        catalog_(io::subset(all_.catalog(), chosen_)) {}

  [[nodiscard]] const RunCatalog& catalog() const override { return catalog_; }
  [[nodiscard]] RunSet load(std::span<const std::size_t> runs) const override {
    std::vector<std::size_t> originals;
    for (const std::size_t run : runs) originals.push_back(chosen_[run]);
    return all_.load(originals);
  }

 private:
  RunSource all_;
  std::vector<std::size_t> chosen_;
  RunCatalog catalog_;
};

/// The columns that a study's baseline names must be metadata even if they hold numbers.
ReadOptions reading_options(Call& call, const nb::object& baseline) {
  ReadOptions options;
  read_options(call, options);
  nb::dict given;
  given["baseline"] = baseline;
  std::vector<RunFilter> filters;
  Keywords(given).read("baseline", filters);
  for (const RunFilter& filter : filters) options.labels.push_back(filter.column);
  return options;
}

RunSource open_files(const std::vector<Path>& paths, const nb::object& baseline,
                     const nb::dict& given) {
  Call call(given);
  const ReadOptions options = reading_options(call, baseline);
  return call.run([&] { return open_runs({paths.begin(), paths.end()}, options); });
}

RunSource open_columns(const std::vector<std::pair<std::string, nb::object>>& table,
                       const nb::object& baseline, const nb::dict& given) {
  Call call(given);
  const ReadOptions options = reading_options(call, baseline);
  std::vector<Column> columns;
  for (const auto& [name, cells] : table) {
    Column& column = columns.emplace_back(Column{name});
    if (nb::isinstance<nb::list>(cells)) {
      column.texts = nb::cast<std::vector<std::string>>(cells);
    } else {
      const auto numbers = nb::cast<Numbers>(cells);
      column.numbers.assign(numbers.data(), numbers.data() + numbers.size());
    }
  }
  return call.run([&] { return RunSource(runs_from_columns(columns, options)); });
}

RunSource take_runs(const RunSource& runs, std::vector<std::size_t> chosen) {
  const auto absent = [&](std::size_t run) { return run >= runs.catalog().runs.size(); };
  if (std::ranges::any_of(chosen, absent)) throw nb::index_error();
  return RunSource(std::make_shared<ChosenRuns>(runs, std::move(chosen)));
}

std::vector<std::size_t> matching_runs(const RunSource& runs, const nb::dict& given) {
  std::vector<RunFilter> filters;
  Keywords(given).read("where", filters);
  return runs.catalog().matching(filters);
}

nb::list catalog_rows(const RunSource& runs) {
  nb::list rows;
  for (const RunInfo& run : runs.catalog().runs) {
    const auto start = run.start ? std::optional(format_date(*run.start)) : std::nullopt;
    rows.append(nb::make_tuple(run.id, run.chamber, run.recipe, start, run.samples, run.meta));
  }
  return rows;
}

nb::list note_rows(const RunSource& runs) {
  nb::list rows;
  for (const DataNote& note : runs.catalog().notes) {
    rows.append(nb::make_tuple(note.kind, note.message));
  }
  return rows;
}

nb::tuple load_samples(const RunSource& runs) {
  RunSet all = Call(nb::dict()).run([&] { return runs.load_all(); });
  const std::size_t samples = all.time.size();
  return nb::make_tuple(to_array(std::move(all.offsets)),
                        to_array(std::move(all.values), {samples, all.width()}),
                        to_array(std::move(all.time)), to_array(std::move(all.step)));
}

void save_runs(const RunSource& runs, const Path& path) {
  Call call{nb::dict()};
  call.perform([&] {
    protect_inputs(runs, path);
    const auto write = io::lower_case(path.string()).ends_with(".csv") ? write_csv : write_store;
    write(runs, path, call.limits().monitor);
  });
}

}  // namespace

void protect_inputs(const RunSource& runs, const Path& output) {
  std::vector<std::string> paths;
  for (const InputFile& file : runs.catalog().inputs) paths.push_back(file.path);
  io::refuse_overwriting(output, paths);
}

void bind_runs(nb::module_& module) {
  const auto names = [](std::vector<std::string> RunCatalog::*list) {
    return [list](const RunSource& runs) { return runs.catalog().*list; };
  };
  nb::class_<RunSource>(module, "RunSource")
      .def("__len__", [](const RunSource& runs) { return runs.catalog().runs.size(); })
      .def("sensors", names(&RunCatalog::sensors))
      .def("steps", names(&RunCatalog::steps))
      .def("meta_columns", names(&RunCatalog::meta_columns))
      .def("rows", catalog_rows)
      .def("notes", note_rows)
      .def("size_text", [](const RunSource& runs) { return present::size_text(runs.catalog()); })
      .def("info",
           [](const RunSource& runs) {
             return printed(present::info_json(runs.catalog()), present::info_text(runs.catalog()));
           })
      .def("matching", matching_runs)
      .def("take", take_runs)
      .def(
          "in_memory", [](const RunSource& runs) { return RunSource(runs.load_all()); },
          nb::call_guard<nb::gil_scoped_release>())
      .def("samples", load_samples)
      .def("save", save_runs);
  module.def("open_files", open_files, nb::arg(), nb::arg().none(), nb::arg());
  module.def("open_columns", open_columns, nb::arg(), nb::arg().none(), nb::arg());
}

}  // namespace fabtrace::python

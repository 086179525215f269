#include <algorithm>

#include "host/fronts/present/info.hpp"
#include "host/fronts/python/native/bindings.hpp"
#include "io/arrow/arrow_source.hpp"
#include "io/csv_writer.hpp"
#include "io/runs/rows.hpp"
#include "io/runs/subset.hpp"

namespace fabtrace::python {
namespace {

using Numbers = nb::ndarray<const double, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

// The columns that a study's baseline names must be metadata even if they hold numbers.

RunSource open_files(const std::vector<Path>& paths, const nb::object& baseline,
                     const nb::dict& given) {
  workflows::Traces data{{paths.begin(), paths.end()}};
  return Call(given, options::describe(data.reading))
      .run([&, labels = filters_in(baseline)](Session& session) {
        return data.open(session, labels);
      });
}

/// `open(reading)` must not touch Python objects.
template <class Open>
RunSource open_table(const nb::object& baseline, const nb::dict& given, const Open& open) {
  ReadOptions reading;
  Call call(given, options::describe(reading));
  for (const RunFilter& filter : filters_in(baseline)) reading.labels.push_back(filter.column);
  return call.run([&](Session& session) {
    reading.memory = session.limits().memory;
    reading.monitor = session.limits().monitor;
    RunSource runs(open(reading));
    session.tell(runs.catalog().notes);
    return runs;
  });
}

RunSource open_columns(const std::vector<std::pair<std::string, nb::object>>& table,
                       const nb::object& baseline, const nb::dict& given) {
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
  return open_table(baseline, given, [&](const ReadOptions& reading) {
    return runs_from_columns(columns, reading);
  });
}

io::ArrowStream take_stream(const nb::object& table) {
  const nb::object capsule = table.attr("__arrow_c_stream__")();
  auto* const stream =
      static_cast<ArrowArrayStream*>(PyCapsule_GetPointer(capsule.ptr(), "arrow_array_stream"));
  if (stream == nullptr) throw nb::python_error();
  if (stream->release == nullptr)
    throw InputError("the Arrow stream was read already; make it again");
  return io::ArrowStream(*stream);
}

RunSource open_arrow(const nb::object& table, const nb::object& baseline, const nb::dict& given) {
  io::ArrowStream stream = take_stream(table);
  return open_table(baseline, given, [&](const ReadOptions& reading) {
    return io::open_rows(
        io::arrow_source(std::move(stream), "the table", reading.text, reading.monitor), reading);
  });
}

std::int64_t arrow_to_csv(const nb::object& table, const std::string& name, const Path& path) {
  io::ArrowStream stream = take_stream(table);
  return Call().run([&](Session& session) {
    const auto rows = io::arrow_source(std::move(stream), name, {}, session.limits().monitor);
    const std::vector<std::string>& names = rows->heading().names;
    io::CsvWriter file(path, names);
    std::int64_t count = 0;
    for (; rows->next(); ++count) {
      for (std::size_t column = 0; column < names.size(); ++column) {
        // As text, -1e-05 would be escaped like a formula.
        const std::string_view text = rows->text(column);
        const auto number = io::looks_like_formula(text) ? rows->number(column) : std::nullopt;
        number ? file.cell(*number) : file.cell(text);
      }
      file.end_row();
    }
    file.commit();
    return count;
  });
}

RunSource take_runs(const RunSource& runs, std::vector<std::size_t> chosen) {
  const auto absent = [&](std::size_t run) { return run >= runs.catalog().runs.size(); };
  if (std::ranges::any_of(chosen, absent)) throw nb::index_error();
  return io::subset_source(runs, std::move(chosen));
}

nb::list catalog_rows(const RunSource& runs) {
  nb::list rows;
  for (const RunInfo& run : runs.catalog().runs) {
    const auto start = run.start ? std::optional(format_date(*run.start)) : std::nullopt;
    rows.append(nb::make_tuple(run.id, run.chamber, run.recipe, start, run.samples, run.meta));
  }
  return rows;
}

nb::tuple load_samples(const RunSource& runs) {
  RunSet all = Call().run([&](Session&) { return runs.load_all(); });
  const std::size_t samples = all.time.size();
  return nb::make_tuple(to_array(std::move(all.offsets)),
                        to_array(std::move(all.values), {samples, all.width()}),
                        to_array(std::move(all.time)), to_array(std::move(all.step)));
}

void save_runs(const RunSource& runs, const Path& path) {
  printed_by(workflows::Import{{.opened = runs}, path}, {});
}

}  // namespace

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
      .def("size_text", [](const RunSource& runs) { return present::size_text(runs.catalog()); })
      .def("info",
           [](const RunSource& runs) { return printed_by(workflows::Info{{.opened = runs}}, {}); })
      .def(
          "matching",
          [](const RunSource& runs, const nb::object& where) {
            return runs.catalog().matching(filters_in(where));
          },
          nb::arg().none())
      .def("take", take_runs)
      .def(
          "in_memory", [](const RunSource& runs) { return RunSource(runs.load_all()); },
          nb::call_guard<nb::gil_scoped_release>())
      .def("samples", load_samples)
      .def("save", save_runs);
  module.def("open_files", open_files, nb::arg(), nb::arg().none(), nb::arg());
  module.def("open_columns", open_columns, nb::arg(), nb::arg().none(), nb::arg());
  module.def("open_arrow", open_arrow, nb::arg(), nb::arg().none(), nb::arg());
  module.def("arrow_to_csv", arrow_to_csv);
}

}  // namespace fabtrace::python

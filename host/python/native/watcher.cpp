#include <algorithm>
#include <map>

#include "host/present/watch.hpp"
#include "host/python/native/bindings.hpp"
#include "io/text/names.hpp"

namespace fabtrace::python {
namespace {

using Rows = nb::ndarray<const double, nb::ndim<2>, nb::c_contig, nb::device::cpu>;

/// One number for every column, or a dict with those of some.
void read_for_columns(Keywords& given, const char* keyword, const std::vector<std::string>& names,
                      std::vector<WatchedColumn>& columns,
                      std::optional<double> WatchedColumn::*limit) {
  if (!nb::isinstance<nb::dict>(given.take(keyword))) {
    std::optional<double> shared;
    given.read(keyword, shared);
    for (WatchedColumn& column : columns) column.*limit = shared;
    return;
  }
  std::map<std::string, double> values;
  given.read(keyword, values);
  for (const auto& [name, value] : values) {
    const auto column = io::find_name(names, name);
    if (!column) {
      throw InputError(std::string(keyword) + " names " + io::in_quotes(name) +
                       ", which is not watched; give one of: " + io::list_names(names));
    }
    columns[*column].*limit = value;
  }
}

WatchOptions watch_options(Keywords& given) {
  WatchOptions options;
  given.choose("detector", options.detector,
               {{"difference", StreamDetector::difference},
                {"possibilistic", StreamDetector::possibilistic},
                {"autoregressive", StreamDetector::autoregressive}});
  given.read("spike_limit", options.spike_limit);
  given.read("smooth", options.smooth);
  given.read("lag", options.lag);
  given.read("short_window", options.short_window);
  given.read("near_lag", options.near_lag);
  given.read("far_lag", options.far_lag);
  given.read("error_window", options.error_window);
  given.read("learn", options.learn);
  given.read("false_alarm_rate", options.false_alarm_rate);
  given.read("trend_window", options.trend_window);
  given.read("cpk_block", options.cpk_block);
  return options;
}

Watcher make_watcher(const std::vector<std::string>& names, const nb::dict& options) {
  Keywords given(options);
  std::vector<WatchedColumn> columns;
  columns.reserve(names.size());
  for (const std::string& name : names) columns.push_back({name});
  read_for_columns(given, "threshold", names, columns, &WatchedColumn::threshold);
  read_for_columns(given, "lsl", names, columns, &WatchedColumn::lower_spec);
  read_for_columns(given, "usl", names, columns, &WatchedColumn::upper_spec);
  read_for_columns(given, "valid_min", names, columns, &WatchedColumn::valid_min);
  read_for_columns(given, "valid_max", names, columns, &WatchedColumn::valid_max);
  const WatchOptions settings = watch_options(given);
  given.refuse_unknown();
  return Watcher(std::move(columns), settings);
}

std::string push_rows(Watcher& watcher, const Rows& rows) {
  constexpr std::size_t kRowsBetweenStops = 4096;
  const std::size_t width = watcher.columns().size();
  if (rows.shape(1) != width) {
    throw InputError("rows of " + std::to_string(rows.shape(1)) + " values were given, but " +
                     std::to_string(width) + " columns are watched; give one value for each");
  }
  Call call{nb::dict()};
  return call.run([&] {
    io::Json events = io::Json::array();
    for (std::size_t row = 0; row < rows.shape(0); ++row) {
      if (row % kRowsBetweenStops == 0) call.limits().monitor.progress("watching", 0, 0);
      for (const WatchEvent& event : watcher.push({rows.data() + row * width, width})) {
        events.push(present::watch_event_json(watcher, event, {}));
      }
    }
    return events.dump();
  });
}

nb::list column_summaries(const Watcher& watcher) {
  nb::list rows;
  for (std::size_t column = 0; column < watcher.columns().size(); ++column) {
    const ColumnSummary summary = watcher.summary(column);
    rows.append(nb::make_tuple(summary.valid, summary.invalid, summary.changes, summary.threshold));
  }
  return rows;
}

}  // namespace

void bind_watcher(nb::module_& module) {
  nb::class_<Watcher>(module, "Watcher")
      .def("push", push_rows)
      .def("summaries", column_summaries)
      .def("save", &Watcher::save)
      .def("restore", &Watcher::restore);
  module.def("make_watcher", make_watcher);
}

}  // namespace fabtrace::python

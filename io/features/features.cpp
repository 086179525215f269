#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "fabtrace/changes.hpp"
#include "io/features/table_layout.hpp"
#include "io/option_names.hpp"
#include "io/table/reader.hpp"
#include "io/text/names.hpp"

namespace fabtrace {
namespace {

using io::TableLayout;

struct StrayWords {
  std::size_t count = 0;
  std::string first;
};

FeatureTable empty_table(const io::TableReader& reader, const TableLayout& layout) {
  FeatureTable table;
  for (const std::size_t column : layout.features) {
    const std::string& name = reader.names()[column];
    table.features.push_back({name, {}, FeatureKind::value, name, "", reader.units()[column]});
  }
  return table;
}

std::string cell_or_empty(const io::TableReader& reader, std::optional<std::size_t> column) {
  return column ? std::string(reader.text(*column)) : "";
}

/// A run with no id is named by its row, counting from 1.
void add_row(FeatureTable& table, const io::TableReader& reader, const TableLayout& layout,
             std::size_t row, StrayWords& words) {
  std::string id;
  for (const std::size_t column : layout.run) {
    id += (column == layout.run.front() ? "" : "/") + std::string(reader.text(column));
  }
  table.runs.push_back(id.empty() ? std::to_string(row) : id);
  table.lots.push_back(cell_or_empty(reader, layout.lot));
  const double start = layout.start ? reader.date(*layout.start) : std::nan("");
  table.starts.push_back(std::isnan(start) ? std::nullopt : std::optional(start));
  for (std::size_t at = 0; at < layout.features.size(); ++at) {
    const std::size_t column = layout.features[at];
    const std::optional<double> value = reader.try_number(column);
    if (!value && words.count++ == 0)
      words.first = io::in_quotes(reader.text(column)) + " at " + reader.place(column);
    table.features[at].values.push_back(value.value_or(std::nan("")));
  }
}

void add_blank_row(FeatureTable& table, std::size_t row) {
  table.runs.push_back(std::to_string(row));
  table.starts.emplace_back();
  table.lots.emplace_back();
  for (Feature& feature : table.features) feature.values.push_back(std::nan(""));
}

/// Whether any row moved. A row with no date stays behind the row before it.
bool sort_by_date(FeatureTable& table) {
  std::vector<double> dates;
  for (const auto& start : table.starts) {
    dates.push_back(start.value_or(dates.empty() ? -HUGE_VAL : dates.back()));
  }
  if (std::is_sorted(dates.begin(), dates.end())) return false;
  std::vector<std::size_t> order(dates.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](auto a, auto b) { return dates[a] < dates[b]; });
  const auto reorder = [&](auto& column) {
    auto old = column;
    for (std::size_t row = 0; row < order.size(); ++row) column[row] = std::move(old[order[row]]);
  };
  reorder(table.runs);
  reorder(table.starts);
  reorder(table.lots);
  for (Feature& feature : table.features) reorder(feature.values);
  return true;
}

std::vector<FeatureTable> read_groups(io::TableReader& reader, const TableLayout& layout,
                                      const Monitor& monitor) {
  StrayWords words;
  const FeatureTable blank = empty_table(reader, layout);
  std::map<std::pair<std::string, std::string>, FeatureTable> groups;
  std::size_t row = 0;
  while (reader.next()) {
    const std::size_t empty_rows = reader.empty_rows_before();
    row += empty_rows + 1;
    if (!layout.passes(reader)) continue;
    const std::pair key{cell_or_empty(reader, layout.recipe),
                        cell_or_empty(reader, layout.chamber)};
    FeatureTable& table = groups.try_emplace(key, blank).first->second;
    // A row with nothing in it is a missing value, unless runs have ids to go by.
    for (std::size_t back = empty_rows; back > 0 && layout.run.empty(); --back) {
      add_blank_row(table, row - back);
    }
    add_row(table, reader, layout, row, words);
  }
  if (words.count > 0) {
    monitor.warn(fmt::format("words among numbers, read as no value: {}, such as {}", words.count,
                             words.first));
  }
  if (groups.empty()) {
    throw InputError(reader.source() +
                     (row == 0 ? " has no rows below its header"
                               : io::spelled(": no row passes `where`; check its values")));
  }
  std::vector<FeatureTable> tables;
  for (auto& [key, table] : groups) {
    std::tie(table.recipe, table.chamber) = key;
    if (!layout.lot) table.lots.clear();
    tables.push_back(std::move(table));
  }
  return tables;
}

}  // namespace

FeatureFile read_features(const std::filesystem::path& file, const ReadOptions& options) {
  io::TableReader reader(file, options.text, {.monitor = options.monitor});
  const TableLayout layout = io::feature_layout(reader, options);
  FeatureFile result{read_groups(reader, layout, options.monitor), layout.notes};
  if (std::ranges::count_if(result.tables, sort_by_date) > 0) {
    result.notes.push_back(
        io::message("rows were sorted by {}, and locations count in that order; `start='none'` "
                    "keeps the file's",
                    reader.names()[layout.start.value_or(0)]));
  }
  return result;
}

FeatureTable read_quality(const std::filesystem::path& file, const Monitor& monitor) {
  io::TableReader reader(file, {}, {.monitor = monitor});
  return std::move(read_groups(reader, io::quality_layout(reader), monitor).front());
}

}  // namespace fabtrace

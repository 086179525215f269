#include "io/features/table_layout.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "io/option_names.hpp"
#include "io/text/names.hpp"
#include "io/text/usual_names.hpp"

namespace fabtrace::io {
namespace {

using Place = std::optional<std::size_t>;

Place usual_run_column(const TableReader& reader) {
  return reader.guess(
      {"run", "run_id", "wafer", "wafer_id", "batch", "batch_id", "sample_id", "id"});
}

Place first_date_column(const TableReader& reader) {
  const Place named = reader.guess(kStartNames);
  if (named && reader.kind(*named) == ColumnKind::date) return named;
  for (std::size_t column = 0; column < reader.names().size(); ++column) {
    if (reader.kind(column) == ColumnKind::date) return column;
  }
  return std::nullopt;
}

/// Counters and clocks, which would change all the time.
std::set<std::size_t> counter_columns(const TableReader& reader) {
  std::set<std::size_t> counters;
  for (const char* name : {"index", "row", "time", "timestamp", "start", "date", "lot", "lot_id",
                           "slot", "wafer", "wafer_id", "run", "run_id"}) {
    if (const Place column = reader.find(name)) counters.insert(*column);
  }
  return reader.names().size() > 1 ? counters : std::set<std::size_t>();
}

void take_features(TableLayout& layout, const TableReader& reader,
                   const std::set<std::size_t>& taken) {
  const std::set<std::size_t> counters = counter_columns(reader);
  std::vector<std::string> passed_over;
  for (std::size_t column = 0; column < reader.names().size(); ++column) {
    if (taken.contains(column)) continue;
    const ColumnKind kind = reader.kind(column);
    if (!counters.contains(column) && (kind == ColumnKind::number || kind == ColumnKind::empty)) {
      layout.features.push_back(column);
    } else {
      passed_over.push_back(reader.names()[column]);
    }
  }
  if (layout.features.empty()) {
    throw InputError(
        fmt::format("{} has no column of measurements among {}; give one row for "
                    "each run, with numbers in a column of their own",
                    reader.source(), list_names(reader.names())));
  }
  if (!passed_over.empty()) {
    layout.notes.push_back("not segmented, being text or counters: " + list_names(passed_over));
  }
}

}  // namespace

bool TableLayout::passes(const TableReader& reader) const {
  return std::ranges::all_of(filters, [&](const auto& entry) {
    const auto& [column, filter] = entry;
    return (std::ranges::count(filter.values, reader.text(column)) > 0) != filter.negated;
  });
}

TableLayout feature_layout(const TableReader& reader, const ReadOptions& options) {
  const ColumnRoles& roles = options.columns;
  TableLayout layout;
  std::set<std::size_t> taken;
  for (const auto& name : roles.sensors) layout.features.push_back(reader.require(name, "sensors"));
  for (const auto& name : roles.ignore) taken.insert(reader.require(name, "ignore"));
  for (const auto& name : roles.meta) taken.insert(reader.require(name, "meta"));
  taken.insert(layout.features.begin(), layout.features.end());

  std::string guesses;
  const auto role = [&](const std::string& given, const std::string& option_name,
                        Place guess) -> Place {
    if (given == "none") return std::nullopt;
    if (!given.empty()) return *taken.insert(reader.require(given, option_name)).first;
    if (!guess || reader.names().size() == 1 || !taken.insert(*guess).second) return std::nullopt;
    guesses += " " + option(option_name, in_quotes(reader.names()[*guess]));
    return guess;
  };
  for (const std::string& name : roles.run.empty() ? std::vector<std::string>(1) : roles.run) {
    if (const Place column = role(name, "run", usual_run_column(reader))) {
      layout.run.push_back(*column);
    }
  }
  layout.chamber = role(roles.chamber, "chamber", reader.guess(kChamberNames));
  layout.recipe = role(roles.recipe, "recipe", reader.guess(kRecipeNames));
  layout.start = role(roles.start, "start", first_date_column(reader));
  if (reader.names().size() > 1) layout.lot = reader.guess(kLotNames);
  role(roles.time, "time", std::nullopt);
  if (!guesses.empty()) layout.notes.push_back("guessed" + guesses);

  for (const RunFilter& filter : options.where) {
    layout.filters.emplace_back(reader.require(filter.column, "where"), filter);
    taken.insert(layout.filters.back().first);
  }
  if (layout.features.empty()) take_features(layout, reader, taken);
  return layout;
}

TableLayout quality_layout(const TableReader& reader) {
  TableLayout layout{{usual_run_column(reader).value_or(0)}};
  take_features(layout, reader, {layout.run.front()});
  return layout;
}

}  // namespace fabtrace::io

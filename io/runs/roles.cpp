#include "io/runs/roles.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "io/option_names.hpp"
#include "io/table/readings.hpp"
#include "io/text/names.hpp"
#include "io/text/units.hpp"

namespace fabtrace::io {
namespace {

class Guesser {
 public:
  Guesser(const TableReader& table, const ReadOptions& options) : table_(table), finder_(table) {
    roles_.columns = options.columns;
    roles_.labels = label_columns(options);
  }

  Roles guess() && {
    ColumnRoles& columns = roles_.columns;
    const bool rows_are_counted = columns.time == "none";
    // The timestamps may give the date of the run as well, so `start` is not among these.
    finder_.reserve(
        std::array{columns.time, columns.step, columns.recipe, columns.sensor_name, columns.value});
    for (const auto* names : {&columns.sensors, &columns.ignore, &columns.meta})
      finder_.reserve(*names);
    guess_identity();
    const ReadingColumns readings =
        find_reading_columns(finder_, columns.sensor_name, columns.value);
    columns.sensor_name = name_of(readings.name);
    columns.value = name_of(readings.value);
    roles_.unit = name_of(readings.unit);
    if (readings.name) keys_.push_back(*readings.name);
    guess_clocks_and_step();
    guess_labels();
    if (!rows_are_counted) leave_out_counters();
    for (std::string* name :
         {&columns.time, &columns.step, &columns.chamber, &columns.recipe, &columns.start}) {
      if (*name == "none") name->clear();
    }
    roles_.guesses = finder_.guesses();
    return std::move(roles_);
  }

 private:
  [[nodiscard]] std::string name_of(Place column) const {
    return column ? table_.names()[*column] : "";
  }

  /// Gives `role` the column, unless the user has spoken.
  void offer(const char* option_name, std::string& role, Place column) {
    if (role.empty()) role = name_of(finder_.settle(option_name, "", column));
  }

  void guess_identity() {
    ColumnRoles& columns = roles_.columns;
    // A part of a composite key may still be the chamber or the recipe.
    if (columns.chamber.empty()) {
      const auto [parts, tool] = find_chamber_columns(finder_, "");
      if (!parts.empty()) columns.chamber = name_of(parts[0]);
      roles_.tool = name_of(tool);
    }
    finder_.reserve(key_parts(table_.names(), columns.chamber));
    offer("recipe", columns.recipe, finder_.free(Role::recipe));
    finder_.reserve(columns.run);
    // A file that names only its lot is still a run of its own.
    const auto could_be_run = [this](std::size_t column) {
      return column + table_.heading().fact_columns < table_.names().size() ||
             !is_named_as(Role::lot, table_.names()[column]);
    };
    if (columns.run.empty())
      offer("run", columns.run.emplace_back(), finder_.free(Role::run, could_be_run));
    if (columns.run.size() == 1 && (columns.run[0].empty() || columns.run[0] == "none"))
      columns.run.clear();
    roles_.lot = name_of(finder_.free(Role::lot));
    if (roles_.lot.empty()) roles_.lot = name_of(finder_.free(Role::carrier));
    for (const std::string& name : columns.run) {
      if (const Place column = table_.find(name)) keys_.push_back(*column);
    }
    if (!roles_.lot.empty()) keys_.push_back(table_.require(roles_.lot, "run"));
  }

  [[nodiscard]] bool is_steady(std::size_t column) const {
    const Movement moves = movement_of(table_, column, keys_);
    return moves.rises_steadily() || moves.falls_steadily();
  }

  // A time that is the same all through each run is the run's date or its duration.
  [[nodiscard]] bool moves_within_runs(std::size_t column) const {
    const Movement moves = movement_of(table_, column, keys_);
    const Movement overall = movement_of(table_, column);
    return table_.kind(column) != ColumnKind::empty &&
           (!roles_.columns.value.empty() || moves.rises + moves.falls > 0 ||
            overall.rises + overall.falls == 0 || moves.ties < 2 * moves.series);
  }

  void guess_clocks_and_step() {
    ColumnRoles& columns = roles_.columns;
    const auto moves = [this](std::size_t column) { return moves_within_runs(column); };
    offer("time", columns.time,
          finder_.free(Role::time, [this](auto column) { return is_steady(column); }));
    offer("time", columns.time, finder_.free(Role::time, moves));
    finder_.reserve({&columns.start, 1});
    offer("step", columns.step, finder_.free(Role::step));
    offer("start", columns.start, finder_.free(Role::start, ColumnKind::date));
    offer("start", columns.start, finder_.free(Role::start_of_any_kind));
    const auto is_date = [this](std::size_t column) {
      return table_.kind(column) == ColumnKind::date;
    };
    offer("time", columns.time, finder_.first_free([&](std::size_t column) {
      const Movement own = is_date(column) ? movement_of(table_, column, keys_) : Movement();
      return own.rises + own.falls > 0;
    }));
    if (!columns.time.empty()) return;
    offer("start", columns.start, finder_.free(Role::time, is_date));
    // The short names first.
    for (const std::size_t longest : {std::string_view("sample").size(), std::string::npos}) {
      offer("time", columns.time, finder_.first_free([&](std::size_t column) {
        return table_.names()[column].size() <= longest && is_unnamed_clock(table_, column, keys_);
      }));
    }
    offer("time", columns.time,
          finder_.first_free([&](auto column) { return is_date(column) && moves(column); }));
    const Place doubtful = finder_.first_free([this](std::size_t column) {
      const std::string stem = split_time_unit(table_.names()[column]).stem;
      return table_.kind(column) == ColumnKind::number &&
             (stem == "t" || stem == "ts" || stem.ends_with("time"));
    });
    if (!columns.time.empty() || !doubtful) return;
    table_.notes().remark("rows_counted",
                          message("no column was known as the time, so rows are counted; {} does "
                                  "not rise as a clock does, but `time` can name it",
                                  in_quotes(name_of(doubtful))));
  }

  // Numbers that name things are not measurements.
  void guess_labels() {
    for (const Role role : {Role::run, Role::chamber, Role::tool, Role::recipe, Role::carrier}) {
      while (const Place column =
                 finder_.settle("meta", "", finder_.free(role, ColumnKind::number))) {
        roles_.labels.push_back(name_of(column));
      }
    }
  }

  // A second clock, or the number of the row, would make every run unlike the last.
  void leave_out_counters() {
    const auto counts = [this](std::size_t column) {
      const bool label = find_name(roles_.labels, table_.names()[column]).has_value();
      return table_.kind(column) == ColumnKind::number && !label &&
             movement_of(table_, column, keys_).rises_steadily();
    };
    for (const Role role : {Role::time, Role::counter}) {
      while (const Place column = finder_.settle("ignore", "", finder_.free(role, counts))) {
        roles_.columns.ignore.push_back(name_of(column));
      }
    }
  }

  const TableReader& table_;
  RoleFinder finder_;
  Roles roles_;
  std::vector<std::size_t> keys_;  ///< Tell one series of the sample from another.
};

std::size_t required_column(const Heading& heading, const std::string& name,
                            const char* option_name) {
  if (const auto column = find_name(heading.names, name)) return *column;
  throw InputError(fmt::format("{} has no column {} for {}; its columns are {}", heading.source,
                               in_quotes(name), option(option_name),
                               list_names(heading.names, 30)));
}

Use use_by_content(const TableReader& table, std::size_t column, const Roles& roles) {
  const bool readings = !roles.columns.value.empty();
  const bool chosen = !roles.columns.sensors.empty();
  const ColumnKind kind = table.kind(column);
  if (kind == ColumnKind::number)
    return readings ? Use::metadata : chosen ? Use::none : Use::sensor;
  if (readings || chosen || column + table.heading().fact_columns >= table.names().size())
    return Use::metadata;
  if (kind == ColumnKind::empty || holds_switch(table, column)) return Use::either;
  return may_hold_numbers_later(table, column) ? Use::dormant : Use::metadata;
}

std::vector<Use> uses_by_content(const TableReader& table, const Roles& roles) {
  const Heading& heading = table.heading();
  std::vector<Use> uses(heading.names.size());
  for (std::size_t column = 0; column < uses.size(); ++column)
    uses[column] = use_by_content(table, column, roles);
  const bool row_numbers = uses.size() > 1 && heading.names[1] != "column2" &&
                           (heading.names[0] == "column1" || heading.names[0] == "Unnamed: 0");
  if (row_numbers) uses[0] = Use::none;
  const auto set = [&](const std::vector<std::string>& names, Use use) {
    for (const auto& name : names) {
      if (const auto column = find_name(heading.names, name)) uses[*column] = use;
    }
  };
  set(roles.columns.ignore, Use::none);
  set(roles.labels, Use::metadata);
  set(roles.columns.meta, Use::metadata);
  if (roles.columns.value.empty()) {
    for (const auto& name : roles.columns.sensors) {
      if (!find_name(roles.columns.ignore, name)) set({name}, Use::sensor);
    }
  }
  return uses;
}

}  // namespace

std::vector<std::string> label_columns(const ReadOptions& options) {
  std::vector<std::string> labels = options.labels;
  for (const auto& filter : options.where) labels.push_back(filter.column);
  return labels;
}

Roles guess_roles(const TableReader& table, const ReadOptions& options) {
  return Guesser(table, options).guess();
}

ColumnPlan plan_columns(const TableReader& table, const Roles& roles) {
  const Heading& heading = table.heading();
  const ColumnRoles& columns = roles.columns;
  ColumnPlan plan;
  plan.uses = uses_by_content(table, roles);
  RoleFinder finder(table);
  for (const auto* names : {&columns.sensors, &columns.ignore, &columns.meta})
    finder.reserve(*names);
  const auto assign = [&](const std::string& name, const char* option_name, Use use) -> Place {
    if (name.empty()) return std::nullopt;
    const std::size_t column = required_column(heading, name, option_name);
    plan.uses[column] = use;
    return finder.take(column);
  };
  const auto if_present = [&](const std::string& name, Use use) {
    return assign(table.find(name) ? name : "", "", use);
  };
  for (const auto& [clock, name, option_name] :
       {std::tuple(&plan.start, &columns.start, "start"), {&plan.time, &columns.time, "time"}}) {
    const Place column = assign(*name, option_name, Use::none);
    if (!column) continue;
    for (const std::size_t part : clock->emplace(table, *column).columns()) {
      if (!finder.taken(part) && !find_name(roles.labels, heading.names[part]))
        plan.uses[part] = Use::none;
    }
  }
  plan.step = assign(columns.step, "step", Use::none);
  plan.readings = {assign(columns.sensor_name, "sensor_name", Use::none),
                   assign(columns.value, "value", Use::none), if_present(roles.unit, Use::none)};
  for (const auto& name : columns.run) {
    if (const Place column = assign(name, "run", Use::metadata)) plan.run.push_back(*column);
  }
  for (const auto& name : key_parts(heading.names, columns.chamber)) {
    if (const Place column = assign(name, "chamber", Use::metadata))
      plan.chamber.push_back(*column);
  }
  plan.recipe = assign(columns.recipe, "recipe", Use::metadata);
  plan.lot = if_present(roles.lot, Use::metadata);
  plan.tool = if_present(roles.tool, Use::metadata);
  plan.statuses = find_statuses(finder, plan.readings.value);
  if (const Place column = plan.readings.value ? Place() : find_status_of_rows(finder, plan.run)) {
    for (auto& status : plan.statuses) {
      if (!status) status.emplace(table, *column);
    }
  }
  for (const auto& status : plan.statuses) {
    if (status && !find_name(roles.labels, heading.names[status->column()]))
      plan.uses[status->column()] = Use::none;
  }
  if (plan.readings.value && !plan.time) {
    throw InputError(heading.source +
                     spelled(" has one row per reading but no times; give `time`"));
  }
  return plan;
}

}  // namespace fabtrace::io

#include "io/runs/roles.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "io/option_names.hpp"
#include "io/text/names.hpp"
#include "io/text/usual_names.hpp"

namespace fabtrace::io {
namespace {

// "Time (ms)" is "Time" and "ms".
std::pair<std::string_view, std::string_view> name_and_unit(std::string_view name) {
  const std::size_t open = name.find_last_of("([");
  if (open == std::string_view::npos || (!name.ends_with(')') && !name.ends_with(']'))) {
    return {name, ""};
  }
  return {name.substr(0, open), name.substr(open + 1, name.size() - open - 2)};
}

bool is_off(const std::string& role) { return role == "none"; }

class Guesser {
 public:
  explicit Guesser(const Heading& heading) : heading_(heading), taken_(heading.names.size()) {
    for (const auto& name : heading.names) keys_.push_back(name_key(name_and_unit(name).first));
  }

  void reserve(const std::string& name) {
    if (const auto column = find_name(heading_.names, name)) taken_[*column] = true;
  }

  /// The free column with the first of these names, or "".
  [[nodiscard]] std::string free(UsualNames usual, std::optional<ColumnKind> kind = {}) const {
    for (const std::string_view key : usual) {
      for (std::size_t column = 0; column < keys_.size(); ++column) {
        if (keys_[column] == key && !taken_[column] && (!kind || heading_.kinds[column] == kind)) {
          return heading_.names[column];
        }
      }
    }
    return "";
  }

  [[nodiscard]] std::string first_free(ColumnKind kind) const {
    for (std::size_t column = 0; column < keys_.size(); ++column) {
      if (!taken_[column] && heading_.kinds[column] == kind) return heading_.names[column];
    }
    return "";
  }

  /// Gives `role` the column `name`, unless the user has spoken.
  void offer(const char* option_name, std::string& role, const std::string& name) {
    if (!role.empty() || name.empty()) return;
    role = name;
    reserve(name);
    guesses_ += (guesses_.empty() ? "" : " ") + option(option_name, "'" + name + "'");
  }

  [[nodiscard]] const std::string& guesses() const { return guesses_; }

 private:
  const Heading& heading_;
  std::vector<std::string> keys_;
  std::vector<bool> taken_;
  std::string guesses_;
};

void guess_reading_columns(Guesser& guesser, Roles& roles) {
  ColumnRoles& columns = roles.columns;
  if (is_off(columns.sensor_name) || is_off(columns.value)) {
    columns.sensor_name = columns.value = "";
    return;
  }
  const std::string name =
      columns.sensor_name.empty() ? guesser.free(kSensorNames) : columns.sensor_name;
  const std::string value = columns.value.empty() ? guesser.free(kValueNames) : columns.value;
  if (!name.empty() && !value.empty()) {
    guesser.offer("sensor_name", columns.sensor_name, name);
    guesser.offer("value", columns.value, value);
    roles.unit = guesser.free({"unit", "units", "uom"});
  } else if (!columns.sensor_name.empty() || !columns.value.empty()) {
    throw InputError(
        spelled("a table of one row per reading needs both `sensor_name` and `value`"));
  }
}

std::optional<double> seconds_in_unit(const Heading& heading, std::size_t column) {
  std::string unit = name_key(heading.units[column]);
  if (unit.empty()) unit = name_key(name_and_unit(heading.names[column]).second);
  if (unit.empty()) unit = name_key(split(heading.names[column], '_').back());
  if (unit == "us" || unit == "µs") return 1e-6;
  if (unit == "ms" || unit == "msec") return 1e-3;
  if (unit == "min" || unit == "minutes") return 60;
  if (unit == "h" || unit == "hours") return 3600;
  return std::nullopt;
}

std::size_t required_column(const Heading& heading, const std::string& name,
                            const char* option_name) {
  if (const auto column = find_name(heading.names, name)) return *column;
  throw InputError(fmt::format("{} has no column {} for {}; its columns are {}", heading.source,
                               in_quotes(name), option(option_name),
                               list_names(heading.names, 30)));
}

std::vector<Use> uses_by_content(const Heading& heading, const Roles& roles) {
  const bool readings = !roles.columns.value.empty();
  const bool chosen = !roles.columns.sensors.empty();
  std::vector<Use> uses;
  for (const ColumnKind kind : heading.kinds) {
    if (kind == ColumnKind::number) {
      uses.push_back(readings ? Use::metadata : chosen ? Use::none : Use::sensor);
    } else {
      uses.push_back(kind == ColumnKind::empty && !readings && !chosen ? Use::either
                                                                       : Use::metadata);
    }
  }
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
  if (!readings) {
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

Roles guess_roles(const Heading& heading, const ReadOptions& options) {
  Roles roles{options.columns, "", "", label_columns(options), ""};
  ColumnRoles& columns = roles.columns;
  const auto single = {&columns.time,  &columns.step,        &columns.chamber, &columns.recipe,
                       &columns.start, &columns.sensor_name, &columns.value};
  Guesser guesser(heading);
  for (const std::string* name : single) {
    // The timestamps may give the date of the run as well.
    if (!name->empty() && name != &columns.start) guesser.reserve(*name);
  }
  for (const auto* names : {&columns.sensors, &columns.ignore, &columns.meta}) {
    for (const auto& name : *names) guesser.reserve(name);
  }
  // A part of a composite key may still be the chamber or the recipe.
  guesser.offer("chamber", columns.chamber, guesser.free(kChamberNames));
  guesser.offer("recipe", columns.recipe, guesser.free(kRecipeNames));
  for (const auto& name : columns.run) guesser.reserve(name);
  if (columns.run.empty()) {
    guesser.offer("run", columns.run.emplace_back(), guesser.free(kRunNames));
  }
  if (columns.run.size() == 1 && (columns.run[0].empty() || is_off(columns.run[0]))) {
    columns.run.clear();
  }
  roles.lot = guesser.free(kLotNames);
  guess_reading_columns(guesser, roles);
  guesser.offer("time", columns.time, guesser.free(kTimeNames));
  if (!columns.start.empty()) guesser.reserve(columns.start);
  guesser.offer("step", columns.step, guesser.free(kStepNames));
  guesser.offer("start", columns.start, guesser.free(kStartNames, ColumnKind::date));
  guesser.offer("start", columns.start,
                guesser.free({"start", "starttime", "runstart", "timestamp"}));
  guesser.offer("time", columns.time, guesser.first_free(ColumnKind::date));
  guesser.offer("time", columns.time, guesser.free({"t", "ts", "sample"}, ColumnKind::number));
  // Numbers that name things are not measurements.
  for (const UsualNames usual : {kRunNames, kChamberNames, kRecipeNames}) {
    for (const std::string_view key : usual) {
      const std::string name = guesser.free({key}, ColumnKind::number);
      std::string role;
      guesser.offer("meta", role, name);
      if (!name.empty()) roles.labels.push_back(name);
    }
  }
  for (std::string* name : single) {
    if (is_off(*name)) name->clear();
  }
  roles.guesses = guesser.guesses();
  return roles;
}

ColumnPlan plan_columns(const Heading& heading, const Roles& roles) {
  ColumnPlan plan;
  plan.uses = uses_by_content(heading, roles);
  const auto assign = [&](const std::string& name, const char* option_name, Use use) {
    if (name.empty()) return std::optional<std::size_t>();
    const std::size_t column = required_column(heading, name, option_name);
    plan.uses[column] = use;
    return std::optional(column);
  };
  const ColumnRoles& columns = roles.columns;
  plan.start = assign(columns.start, "start", Use::none);
  plan.time = assign(columns.time, "time", Use::none);
  plan.step = assign(columns.step, "step", Use::none);
  plan.sensor_name = assign(columns.sensor_name, "sensor_name", Use::none);
  plan.value = assign(columns.value, "value", Use::none);
  for (const auto& name : columns.run) {
    if (const auto column = assign(name, "run", Use::metadata)) plan.run.push_back(*column);
  }
  plan.chamber = assign(columns.chamber, "chamber", Use::metadata);
  plan.recipe = assign(columns.recipe, "recipe", Use::metadata);
  if (find_name(heading.names, roles.lot)) plan.lot = assign(roles.lot, "", Use::metadata);
  if (find_name(heading.names, roles.unit)) plan.unit = assign(roles.unit, "", Use::none);
  if (plan.time) plan.time_unit = seconds_in_unit(heading, *plan.time);
  if (plan.value && !plan.time) {
    throw InputError(heading.source +
                     spelled(" has one row per reading but no times; give `time`"));
  }
  return plan;
}

}  // namespace fabtrace::io

#include "io/table/roles.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "io/option_names.hpp"
#include "io/text/names.hpp"
#include "io/text/units.hpp"

namespace fabtrace::io {
namespace {

bool describes_runs(Role role) {
  return role == Role::run || role == Role::lot || role == Role::carrier || role == Role::chamber ||
         role == Role::tool || role == Role::recipe || role == Role::start;
}

// Names of sensors come again and again, where ids don't. Too few rows prove nothing.
bool repeats_its_cells(const Heading& heading, std::size_t column) {
  std::set<std::string_view> different;
  for (const auto& row : heading.sample) different.insert(row[column]);
  return different.size() > 1 && different.size() < heading.sample.size();
}

// Whether the first rows are of one instant or one run, and differ only in the reading.
bool opens_with_one_sample(const Heading& heading, std::size_t name, std::size_t value) {
  if (heading.sample.size() < 2 || heading.names.size() < 3 ||
      heading.sample[0][name] == heading.sample[1][name])
    return false;
  for (std::size_t column = 0; column < heading.names.size(); ++column) {
    if (column != name && column != value && heading.sample[0][column] != heading.sample[1][column])
      return false;
  }
  return true;
}

}  // namespace

std::vector<std::string> key_parts(std::span<const std::string> names, const std::string& given) {
  if (given.empty() || given == "none") return {};
  return find_name(names, given) ? std::vector{given} : split(given, ',');
}

std::string_view key_text(const TableReader& table, std::span<const std::size_t> columns,
                          std::string& scratch) {
  if (columns.size() < 2) return columns.empty() ? std::string_view() : table.text(columns[0]);
  scratch = table.text(columns[0]);
  for (const std::size_t column : columns.subspan(1))
    scratch.append(1, '/').append(table.text(column));
  return scratch.size() < columns.size() ? std::string_view() : scratch;
}

RoleFinder::RoleFinder(const TableReader& table) : table_(&table), taken_(table.names().size()) {
  for (const auto& name : table.names()) keys_.push_back(role_key(name));
}

void RoleFinder::reserve(std::span<const std::string> names) {
  for (const std::string& name : names) {
    if (!name.empty()) take(table_->find(name));
  }
}

Place RoleFinder::take(Place column) {
  if (column) taken_[*column] = true;
  return column;
}

Place RoleFinder::free(Role role, const Suits& suits) const {
  const std::size_t width =
      keys_.size() - (describes_runs(role) ? 0 : table_->heading().fact_columns);
  std::vector<std::pair<std::size_t, std::size_t>> ranked;
  for (std::size_t column = 0; column < width; ++column) {
    if (taken_[column]) continue;
    auto rank = rank_in(role, keys_[column]);
    const bool timed = role == Role::time || role == Role::move_start || role == Role::move_end ||
                       role == Role::event_time;
    if (!rank && timed) rank = rank_in(role, split_time_unit(table_->names()[column]).stem);
    if (rank) ranked.emplace_back(*rank, column);
  }
  std::ranges::sort(ranked);
  for (const auto& [rank, column] : ranked) {
    if (!suits || suits(column)) return column;
  }
  return std::nullopt;
}

Place RoleFinder::free(Role role, ColumnKind kind) const {
  return free(role, [&](std::size_t column) { return table_->kind(column) == kind; });
}

Place RoleFinder::first_free(const Suits& suits) const {
  for (std::size_t column = 0; column < keys_.size() - table_->heading().fact_columns; ++column) {
    if (!taken_[column] && suits(column)) return column;
  }
  return std::nullopt;
}

Place RoleFinder::settle(std::string_view option_name, const std::string& given, Place guess) {
  if (given == "none") return std::nullopt;
  if (!given.empty()) return take(table_->require(given, option_name));
  if (guess) tell_guess(option_name, table_->names()[*guess]);
  return take(guess);
}

void RoleFinder::tell_guess(std::string_view option_name, const std::string& value) {
  guesses_ += (guesses_.empty() ? "" : " ") + option(option_name, "'" + value + "'");
}

ReadingColumns find_reading_columns(RoleFinder& finder, const std::string& name,
                                    const std::string& value, std::span<const RunFilter> filters) {
  if (name == "none" || value == "none") return {};
  const TableReader& table = finder.table();
  Place values = value.empty() ? finder.free(Role::value) : table.require(value, "value");
  const bool usual_value = values.has_value();
  if (!values) values = finder.free(Role::other_value);
  const auto lists_sensors = [&](std::size_t column) {
    return values && column != *values &&
           (opens_with_one_sample(table.heading(), column, *values) ||
            (table.kind(column) == ColumnKind::text && repeats_its_cells(table.heading(), column)));
  };
  Place names = name.empty() ? finder.free(Role::sensor_name,
                                           usual_value ? RoleFinder::Suits() : lists_sensors)
                             : table.require(name, "sensor_name");
  if (!names) names = finder.free(Role::other_sensor_name, lists_sensors);
  // "Measurement" may be either.
  if (!names && value.empty() && values && table.kind(*values) == ColumnKind::text) {
    const Place labels = std::exchange(values, finder.free(Role::other_value));
    if (lists_sensors(*labels)) names = labels;
  }
  if (!names || !values) {
    if (name.empty() && value.empty()) return {};
    throw InputError(
        spelled("a table of one row per reading needs both `sensor_name` and `value`"));
  }
  const auto leaves_one = [&](const RunFilter& filter) {
    return table.find(filter.column) == names && !filter.negated && filter.values.size() == 1;
  };
  if (name.empty() && std::ranges::any_of(filters, leaves_one)) return {};
  return {finder.settle("sensor_name", name, names), finder.settle("value", value, values),
          finder.take(finder.free(Role::unit))};
}

ChamberColumns find_chamber_columns(RoleFinder& finder, const std::string& given) {
  ChamberColumns found;
  for (const std::string& part : key_parts(finder.table().names(), given)) {
    found.parts.push_back(finder.table().require(part, "chamber"));
    finder.take(found.parts.back());
  }
  if (!given.empty()) return found;
  const Place chamber = finder.free(Role::chamber);
  const Place tool = finder.free(Role::tool);
  if (const Place column = finder.settle("chamber", "", chamber ? chamber : tool))
    found.parts.push_back(*column);
  if (chamber) found.tool = tool;
  return found;
}

void note_chambers_with_tool(Notes& notes, const std::string& tool, const std::string& chamber) {
  notes.remark("chambers_with_tool",
               message("chambers are named with their tool, since names repeat between tools; "
                       "`chamber='{},{}'` names them so in other data too",
                       tool, chamber));
}

void SharedNames::add(const std::string& owner, const std::string& name) {
  if (!owner.empty() && !name.empty() && !any_)
    any_ = owners_.try_emplace(name, owner).first->second != owner;
}

std::string SharedNames::full(const std::string& owner, const std::string& name) const {
  return any_ && !owner.empty() && !name.empty() ? owner + "/" + name : name;
}

}  // namespace fabtrace::io

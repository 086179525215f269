#include "io/table/roles.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "io/option_names.hpp"
#include "io/text/names.hpp"
#include "io/text/units.hpp"
#include "io/text/usual_names.hpp"

namespace fabtrace::io {
namespace {

struct RoleNames {
  Role role;
  std::string_view names;  ///< As name_key spells them.
};

// Lots have theirs in kLotNames, since methods look for them too.
constexpr RoleNames kRoleNames[] = {
    {Role::run,
     "run runid runname runno runnumber runnum runnr run# traceid waferid wafer waferno "
     "wafernumber wafernum wafer# substrate substrateid slot slotid slotno slotnumber slotnum "
     "batchid batch batchno lotid lot"},
    {Role::row_id,
     "run runid wafer waferid batch batchid sampleid id runno runnumber runnum waferno wafernumber "
     "substrateid"},
    {Role::carrier, "carrier carrierid foup foupid cassette cassetteid pod podid"},
    {Role::slot, "slot slotid slotno slotnumber slotnum"},
    {Role::step,
     "step stepid stepnumber stepno stepnum stepnr step# stepname recipestep processstep phase "
     "stage"},
    {Role::chamber, "chamber chamberid chambername module moduleid modulename processmodule"},
    {Role::tool,
     "tool toolid toolname equipment equipmentid equipmentname eqpid eqp machine machineid"},
    {Role::recipe, "recipe recipeid recipename ppid"},
    {Role::counter,
     "index row rowid rowno rownumber recordno recordnumber sampleno samplenumber sampleindex seq "
     "seqno"},
    {Role::time,
     "timestring time elapsed elapsedtime seconds processtime timestamp datetime date/time "
     "sampletime clocktime timestep epoch zeit tstamp timeutc timestamputc sourcetimestamp "
     "eventtime zeitstempel uhrzeit"},
    {Role::start,
     "start starttime startdate runstart rundate started startdatetime processstart timestamp "
     "datetime date"},
    {Role::start_of_any_kind, "start starttime runstart timestamp"},
    {Role::day, "date day datum fecha 日付 日期 날짜"},
    {Role::time_of_day, "time timeofday uhrzeit zeit heure hora 時刻 時間 时间 시간"},
    {Role::fraction,
     "millitm ms msec msecs milli millis millisec millisecond milliseconds us usec microsecond "
     "microseconds ns nsec nsecs nanos nanoseconds"},
    {Role::calendar,
     "year yr yyyy month mon mo day dd hour hours hr hh minute minutes min second seconds sec ss"},
    {Role::sensor_name,
     "sensor sensorname sensorid parameter parametername param tag tagname variable signal channel "
     "svid varname variablename paramname signalname channelname svname"},
    {Role::other_sensor_name,
     "tagid tagpath tagindex parameterid paramid vid point pointname pointid item itemname itemid "
     "nodeid metric metricname field attribute characteristic measurementname measurement measure "
     "name key wavelength"},
    {Role::value,
     "value reading val measurement sensorvalue varvalue tagvalue parametervalue paramvalue"},
    {Role::other_value,
     "numericvalue floatvalue doublevalue realvalue measuredvalue datavalue rawvalue svvalue "
     "result pv data wert messwert intensity"},
    {Role::unit, "unit units uom engunits engineeringunits einheit"},
    {Role::status,
     "quality status statuscode qualitycode opcquality dataquality validity valid isgood qual"},
    {Role::spectral_axis,
     "wavelength wavelengths lambda λ nm wl wavenumber pixel mass m/z amu frequency"},
    {Role::remark, "comment comments remark remarks note notes"},
    {Role::maintenance_date, "date end endtime enddate time timestamp datetime start"},
    {Role::move_lot,
     "lot lotid lotname lotnumber lotno caseid case case:concept:name job jobid order orderid "
     "workorder"},
    {Role::product, "product productid productname part partid partnumber partdesc. device"},
    {Role::operation,
     "operation operationid operationname oper op activity concept:name step stepid stepname"},
    {Role::move_start,
     "start starttime starttimestamp startdate started begin trackin trackintime trackindate "
     "movein moveintime timein"},
    {Role::move_end,
     "end endtime endtimestamp enddate ended completetimestamp complete finish finishtime trackout "
     "trackouttime trackoutdate moveout moveouttime timeout"},
    {Role::arrival, "arrival arrivaltime arrived queuein"},
    {Role::stage, "stage stageid stagename"},
    {Role::layer, "layer layerid masklayer"},
    {Role::move_tool,
     "tool toolid equipment equipmentid eqp eqpid machine machineid resource org:resource"},
    {Role::tool_group,
     "toolgroup toolset toolfamily machinegroup equipmentgroup workcenter workstation"},
    {Role::priority, "priority lotpriority prio"},
    {Role::lot_type, "lottype"},
    {Role::lifecycle,
     "lifecycle lifecycle:transition transition event eventtype eventname transaction "
     "transactiontype txn txntype action status state type"},
    {Role::event_time,
     "time timestamp time:timestamp datetime eventtime txntime transactiontime date"},
    {Role::tool_state, "state status toolstate"},
    {Role::state_start, "start starttime startdate time timestamp from date"},
    {Role::state_end, "end endtime enddate to until"},
    {Role::route, "route routeid"},
    {Role::updated, "updated updatetime validfrom"}};

std::string role_key(std::string_view name) {
  // Some loggers mark their header as a comment.
  if (name.starts_with(';') || name.starts_with('#')) name.remove_prefix(1);
  return name_key(split_unit(name).name);
}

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

std::optional<std::size_t> rank_in(Role role, std::string_view key) {
  static const auto kRanks = [] {
    std::map<Role, std::map<std::string, std::size_t, std::less<>>> ranks;
    const auto add = [&ranks](Role own, std::string_view name) {
      ranks[own].emplace(name, ranks[own].size());
    };
    for (const std::string_view name : kLotNames) add(Role::lot, name);
    for (const auto& [own, names] : kRoleNames) {
      for (const std::string& name : split(names, ' ')) add(own, name);
    }
    return ranks;
  }();
  const auto& ranks = kRanks.at(role);
  const auto found = ranks.find(key);
  return found == ranks.end() ? std::nullopt : std::optional(found->second);
}

bool is_named_as(Role role, std::string_view name) {
  return rank_in(role, role_key(name)).has_value();
}

bool is_named_as_date(std::string_view name) {
  const std::string stem = split_time_unit(name).stem;
  return stem.ends_with("date") || stem.ends_with("datetime") || stem.ends_with("timestamp") ||
         std::ranges::any_of(
             std::array{Role::time, Role::day, Role::start, Role::move_start, Role::move_end},
             [&stem](Role role) { return rank_in(role, stem).has_value(); });
}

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

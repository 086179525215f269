// What the columns of every kind of table are usually called.
#include <algorithm>
#include <array>
#include <map>

#include "io/table/roles.hpp"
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

}  // namespace

std::string role_key(std::string_view name) {
  // Some loggers mark their header as a comment.
  if (name.starts_with(';') || name.starts_with('#')) name.remove_prefix(1);
  return name_key(split_unit(name).name);
}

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

}  // namespace fabtrace::io

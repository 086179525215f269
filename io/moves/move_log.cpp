#include "fabtrace/move_log.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "io/moves/labels.hpp"
#include "io/moves/times.hpp"
#include "io/option_names.hpp"
#include "io/table/reader.hpp"
#include "io/text/names.hpp"
#include "io/text/table_files.hpp"

namespace fabtrace {
namespace {

/// A part that a column can play: one of `labels` and `times` is set.
struct MoveRole {
  std::string_view option_name;
  std::string MoveColumns::*choice;
  Labels MoveLog::*labels;
  std::vector<double> MoveLog::*times;
  bool required;
  std::string_view usual_names;
};

constexpr MoveRole kMoveRoles[] = {
    {"lot", &MoveColumns::lot, &MoveLog::lot, nullptr, true,
     "lot,lot id,lot name,lot number,lot no,case id,case,case:concept:name,job,job id,order,"
     "order id,work order"},
    {"product", &MoveColumns::product, &MoveLog::product, nullptr, false,
     "product,product id,product name,part,part id,part number,part desc.,device"},
    {"operation", &MoveColumns::operation, &MoveLog::operation, nullptr, true,
     "operation,operation id,operation name,oper,op,activity,concept:name,step,step id,step name"},
    {"start", &MoveColumns::start, nullptr, &MoveLog::start, true,
     "start,start time,start timestamp,start date,started,begin,track in,track in time,move in,"
     "time in"},
    {"end", &MoveColumns::end, nullptr, &MoveLog::end, true,
     "end,end time,end timestamp,end date,ended,complete timestamp,complete,finish,finish time,"
     "track out,track out time,move out,time out"},
    {"arrival", &MoveColumns::arrival, nullptr, &MoveLog::arrival, false,
     "arrival,arrival time,arrived,queue in"},
    {"stage", &MoveColumns::stage, &MoveLog::stage, nullptr, false, "stage,stage id,stage name"},
    {"layer", &MoveColumns::layer, &MoveLog::layer, nullptr, false, "layer,layer id,mask layer"},
    {"tool", &MoveColumns::tool, &MoveLog::tool, nullptr, false,
     "tool,tool id,equipment,equipment id,eqp,eqp id,machine,machine id,resource,org:resource"},
    {"tool_group", &MoveColumns::tool_group, &MoveLog::tool_group, nullptr, false,
     "tool group,tool set,tool family,machine group,equipment group,work center,workstation"},
    {"priority", &MoveColumns::priority, &MoveLog::priority, nullptr, false,
     "priority,lot priority,prio"},
    {"lot_type", &MoveColumns::lot_type, &MoveLog::lot_type, nullptr, false, "lot type"}};

using RoleColumns = std::vector<std::optional<std::size_t>>;

/// The column of each role. Named ones come first, so that a guess never takes one of them.
RoleColumns find_move_columns(const io::TableReader& table, const MoveColumns& choices) {
  RoleColumns columns;
  for (const MoveRole& role : kMoveRoles) {
    const std::string& choice = choices.*role.choice;
    columns.emplace_back();
    if (!choice.empty() && choice != "none")
      columns.back() = table.require(choice, role.option_name);
  }
  for (std::size_t index = 0; index < columns.size(); ++index) {
    const MoveRole& role = kMoveRoles[index];
    if ((choices.*role.choice).empty()) {
      for (const std::string& name : io::split(role.usual_names, ',')) {
        const auto found = table.find(name);
        if (!found || std::count(columns.begin(), columns.end(), found) > 0) continue;
        columns[index] = found;
        break;
      }
    }
    if (role.required && !columns[index]) {
      throw InputError(fmt::format("{}: a move log needs a column for the {}; give {} one of {}",
                                   table.source(), role.option_name, io::option(role.option_name),
                                   io::list_names(table.names(), 30)));
    }
  }
  return columns;
}

void note_move_guesses(const io::TableReader& table, const RoleColumns& columns,
                       const MoveColumns& choices, MoveLog& log) {
  std::string guesses;
  std::int64_t count = 0;
  for (std::size_t index = 0; index < columns.size(); ++index) {
    const MoveRole& role = kMoveRoles[index];
    if (!columns[index] || !(choices.*role.choice).empty()) continue;
    guesses += " " + io::option(role.option_name, io::in_quotes(table.names()[*columns[index]]));
    ++count;
  }
  if (count > 0) log.notes.push_back({"guessed_roles", "guessed" + guesses, count});
}

void require_same_roles(const io::TableReader& table, const RoleColumns& columns,
                        const RoleColumns& first, const std::string& first_path) {
  for (std::size_t index = 0; index < columns.size(); ++index) {
    if (columns[index].has_value() == first[index].has_value()) continue;
    const std::string_view option_name = kMoveRoles[index].option_name;
    throw InputError(fmt::format("only one of {} and {} has a column for {}; add it, or give {}",
                                 first_path, table.source(), io::option(option_name),
                                 io::option(option_name, "'none'")));
  }
}

}  // namespace

MoveLog read_move_log(const std::vector<std::string>& paths, const MoveReadOptions& options) {
  if (!(options.time_unit > 0)) throw InputError("the unit of time must be above 0 seconds");
  MoveLog log;
  std::vector<std::optional<io::LabelWriter>> writers;
  for (const MoveRole& role : kMoveRoles) {
    writers.emplace_back();
    if (role.labels != nullptr) writers.back().emplace(log.*role.labels);
  }
  RoleColumns first;
  const std::vector<std::string> files = io::list_tables(paths, options.monitor);
  for (const std::string& path : files) {
    io::TableReader table(path, options.text,
                          {.monitor = options.monitor, .checksum = options.checksums});
    const RoleColumns columns = find_move_columns(table, options.columns);
    if (first.empty()) {
      first = columns;
      note_move_guesses(table, columns, options.columns, log);
    }
    require_same_roles(table, columns, first, files.front());
    while (table.next()) {
      for (std::size_t index = 0; index < columns.size(); ++index) {
        if (!columns[index]) continue;
        if (writers[index]) {
          const std::string_view label = table.text(*columns[index]);
          // Lot 12.0 may be a child of lot 12.
          writers[index]->add(kMoveRoles[index].labels == &MoveLog::lot ? label
                                                                        : io::plain_label(label));
        } else {
          (log.*kMoveRoles[index].times).push_back(io::time_cell(table, *columns[index], options));
        }
      }
    }
    log.inputs.push_back(table.input());
  }
  if (log.size() == 0) {
    throw InputError(fmt::format("{}: there are no moves under the header", io::list_names(paths)));
  }
  // Seconds since 1970 have been above this since 1973.
  const auto is_date = [](double time) { return time > 1e8; };
  if (options.time_unit == 1 && std::ranges::none_of(log.start, is_date)) {
    log.notes.push_back({"times_as_seconds",
                         io::spelled("times are plain numbers, and were read as seconds; if they "
                                     "are not, give `time_unit`"),
                         std::ssize(log.start)});
  }
  return log;
}

}  // namespace fabtrace

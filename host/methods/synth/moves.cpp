#include <fmt/core.h>

#include <cmath>

#include "fabtrace/synth_moves.hpp"
#include "host/core/options/describe.hpp"
#include "host/methods/synth/moves_floor.hpp"
#include "io/csv_writer.hpp"
#include "io/moves/labels.hpp"
#include "io/option_names.hpp"

namespace fabtrace {
namespace {

/// Whole weeks, so that the log begins on a Monday, with the fab full.
constexpr int kWarmUpDays = 56;
constexpr double kFirstMonday = 1704067200;  // 2024-01-01
constexpr double kMostMoves = 1e8;

double date_of_hour(double hour) {
  return kFirstMonday + std::round((hour - 24 * kWarmUpDays) * 3600);
}

void check_fab_options(const SynthMovesOptions& options) {
  options::check_ranges(options);
  if (options.lots_per_day * (options.days + kWarmUpDays) * options.layers * 10 > kMostMoves) {
    throw InputError(io::spelled(
        "that fab would make over 100 million moves; lower `days`, `lots_per_day` or `layers`"));
  }
}

std::string simulated_lot_name(std::size_t lot) { return fmt::format("L{:06}", lot + 1); }

std::string simulated_tool_name(const synth::moves::ToolGroup& group, int tool) {
  return fmt::format("{}{:02}", group.name, tool + 1);
}

MoveLog log_of(const synth::moves::Fab& fab, const synth::moves::FloorRecord& record, double from,
               double until) {
  constexpr const char* kPriorities[] = {"hot", "high", "normal"};
  MoveLog log;
  io::LabelWriter lot(log.lot), product(log.product), operation(log.operation), stage(log.stage),
      layer(log.layer), tool(log.tool), group(log.tool_group), priority(log.priority),
      type(log.lot_type);
  for (const auto& move : record.moves) {
    if (move.start < from || move.start > until) continue;
    const auto& owner = record.lots[move.lot];
    const auto& step = fab.products[owner.product].route[move.step];
    lot.add(simulated_lot_name(move.lot));
    product.add(fab.products[owner.product].name);
    operation.add(step.operation);
    stage.add(step.stage);
    layer.add(std::to_string(step.layer));
    tool.add(simulated_tool_name(fab.groups[step.group], move.tool));
    group.add(fab.groups[step.group].name);
    priority.add(kPriorities[owner.priority]);
    type.add(owner.engineering ? "engineering" : "production");
    log.start.push_back(date_of_hour(move.start));
    log.end.push_back(move.end <= until ? date_of_hour(move.end) : std::nan(""));
  }
  for (const auto& outage : record.outages) {
    if (outage.end < from || outage.start > until) continue;
    log.tool_events.push_back({simulated_tool_name(fab.groups[outage.group], outage.tool),
                               outage.state, date_of_hour(outage.start),
                               outage.end <= until ? date_of_hour(outage.end) : std::nan("")});
  }
  return log;
}

std::string date_cell(double date) { return std::isnan(date) ? "" : format_date(date); }

void write_move_rows(const MoveLog& log, const std::filesystem::path& path) {
  io::CsvWriter out(path, {"lot", "product", "operation", "stage", "layer", "tool", "tool_group",
                           "priority", "lot_type", "start", "end"});
  for (std::size_t row = 0; row < log.size(); ++row) {
    for (const Labels* column : {&log.lot, &log.product, &log.operation, &log.stage, &log.layer,
                                 &log.tool, &log.tool_group, &log.priority, &log.lot_type}) {
      out.cell(io::label_at(*column, row));
    }
    out.row(date_cell(log.start[row]), date_cell(log.end[row]));
  }
  out.commit();
}

}  // namespace

SynthMoves synth_moves(const SynthMovesOptions& options, const Engine& engine) {
  check_fab_options(options);
  const double from = 24.0 * kWarmUpDays;
  const double until = from + 24.0 * options.days;
  const synth::moves::Fab fab = synth::moves::design_fab(options, engine.seed());
  const synth::moves::FloorRecord record = synth::moves::run_floor(fab, options, until, engine);

  SynthMoves result{.log = log_of(fab, record, from, until)};
  result.log.active_routes = synth::moves::active_routes_of(fab);
  for (int day = kWarmUpDays; day < kWarmUpDays + options.days + 90; ++day) {
    if (synth::moves::is_holiday(day)) result.log.holidays.push_back(date_of_hour(24.0 * day));
  }
  for (std::size_t index = 0; index < record.lots.size(); ++index) {
    const auto& lot = record.lots[index];
    if (lot.started < 0 || lot.started > until || lot.finished < from) continue;
    result.truth.push_back({simulated_lot_name(index), fab.products[lot.product].name,
                            date_of_hour(lot.started), date_of_hour(lot.finished)});
  }
  return result;
}

std::vector<std::filesystem::path> write_synth_moves(const SynthMoves& fab,
                                                     const std::filesystem::path& path) {
  std::vector<std::filesystem::path> paths{path};
  const auto beside = [&](const char* ending) {
    return paths.emplace_back(std::filesystem::path(path).replace_extension(ending));
  };
  write_move_rows(fab.log, path);
  if (!std::filesystem::is_regular_file(std::filesystem::symlink_status(path))) return paths;

  io::CsvWriter truth(beside(".truth.csv"), {"lot", "product", "started", "finished"});
  for (const LotTruth& lot : fab.truth) {
    truth.row(lot.lot, lot.product, format_date(lot.started), format_date(lot.finished));
  }
  truth.commit();

  io::CsvWriter tools(beside(".tools.csv"), {"tool", "state", "start", "end"});
  for (const ToolEvent& event : fab.log.tool_events) {
    tools.row(event.tool, io::kToolStateNames[static_cast<int>(event.state)],
              format_date(event.start), date_cell(event.end));
  }
  tools.commit();

  io::CsvWriter routes(beside(".routes.csv"), {"product", "stage", "route", "operation"});
  std::size_t number = 0;
  for (const ActiveRoute& route : fab.log.active_routes) {
    ++number;
    for (const std::string& operation : route.operations) {
      routes.row(route.product, route.stage, number, operation);
    }
  }
  routes.commit();

  io::CsvWriter holidays(beside(".holidays.csv"), {"date"});
  for (const double day : fab.log.holidays) holidays.row(format_date(day).substr(0, 10));
  holidays.commit();
  return paths;
}

}  // namespace fabtrace

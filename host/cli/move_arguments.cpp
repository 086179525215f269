#include "host/cli/move_arguments.hpp"

#include <charconv>
#include <cmath>

#include "host/cli/data_arguments.hpp"
#include "host/cli/session.hpp"
#include "io/output_file.hpp"
#include "io/table_reader.hpp"

namespace fabtrace::cli {

void MoveArguments::declare(Command& command) {
  command.option("LOG", paths, "Move log: CSV files, or folders of them").required();
  Command roles = command.section("Columns (guessed unless given; none turns one off)");
  const auto role = [&roles](const char* flag, std::string& column, const char* help) {
    roles.option(flag, column, help).placeholder("COL");
  };
  MoveColumns& columns = options.columns;
  role("--lot", columns.lot, "Lot or order; needed");
  role("--operation", columns.operation, "Operation; needed");
  role("--start", columns.start, "When the operation started; needed");
  role("--end", columns.end, "When it ended, empty if it still runs; needed");
  role("--product", columns.product, "Product");
  role("--arrival", columns.arrival, "When the lot joined the queue");
  role("--stage", columns.stage, "Stage of the route");
  role("--layer", columns.layer, "Mask layer");
  role("--tool", columns.tool, "Tool or machine");
  role("--tool-group", columns.tool_group, "Group of tools that share a queue");
  role("--priority", columns.priority, "Priority of the lot");
  role("--lot-type", columns.lot_type, "Production, test, monitor and so on");
  roles.choice("--time-unit", options.time_unit,
               {{"seconds", 1.0}, {"minutes", 60.0}, {"hours", 3600.0}, {"days", 86400.0}},
               "Of times that are plain numbers");
  Command files = command.section("Side files");
  files.option("--tool-states", tool_states, "Columns: tool, state, start, [end]")
      .placeholder("FILE");
  files
      .option("--active-routes", active_routes,
              "Columns: product, [stage], [route], operation, [updated]")
      .placeholder("FILE");
  files.option("--holidays", holidays, "Column: date").placeholder("FILE");
  add_text_options(command, options.text);
}

void MoveArguments::protect(const std::string& output) const {
  if (std::error_code absent; !std::filesystem::exists(output, absent)) return;
  std::vector<std::string> inputs = io::list_tables(paths);
  inputs.insert(inputs.end(), {tool_states, active_routes, holidays});
  io::refuse_overwriting(output, inputs);
}

MoveLog MoveArguments::read(Session& session) const {
  MoveReadOptions reading = options;
  reading.monitor = session.engine().monitor();
  MoveLog log = read_move_log(paths, reading);
  if (!tool_states.empty()) read_tool_states(tool_states, log, reading);
  if (!active_routes.empty()) read_active_routes(active_routes, log, reading);
  if (!holidays.empty()) read_holidays(holidays, log, reading);
  warn_of_notes(session, log.notes);
  return log;
}

std::optional<double> MoveArguments::date(const std::string& text, const char* flag) const {
  if (text.empty()) return std::nullopt;
  double number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  const double seconds = number * options.time_unit;
  if (error == std::errc() && end == text.data() + text.size() && std::abs(seconds) < 1e11) {
    return seconds;
  }
  if (const auto parsed = parse_date(text, options.text.date_order)) return parsed;
  throw InputError(std::string(flag) + " " + text +
                   " is no date; write it like 2024-03-01 or 2024-03-01T08:15");
}

void CycleModelArguments::declare(Command& command) {
  Command log = command.section("Lots and routes");
  log.option("--until", until, "Read nothing after this").placeholder("DATE");
  log.option("--final-operation", given.final_operations,
             "Operations that end a route; learnt unless given")
      .placeholder("A,B")
      .comma_separated();
  log.option("--non-productive", given.non_productive, "Lot types that are not for sale")
      .placeholder("A,B")
      .comma_separated();
  log.option("--route-window", given.route_window, "Days of history that routes are drawn from");
  log.choice("--route-policy", given.route_policy,
             {{"top5", RoutePolicy::top_five},
              {"0.1%", RoutePolicy::one_in_thousand},
              {"99%", RoutePolicy::coverage}},
             "Which active routes of a stage are kept");
  Command forests = command.section("Forests");
  forests.choice("--budget", full, {{"quick", false}, {"full", true}},
                 "full is the published search, which is hundreds of times slower");
  forests.option("--trees", trees, "Trees in each forest; quick has 32");
  forests.option("--candidates", candidates, "Settings that the search tries; quick 3, full 50");
  forests.option("--permutations", permutations, "Shuffles of each feature; quick 2, full 1000");
  forests.option("--eliminations", eliminations,
                 "Rounds of feature elimination; quick 2, full all");
  forests.option("--min-rows", given.min_rows, "Fewest waits for a forest of its own");
  forests.option("--max-rows", given.max_rows, "Most waits that one forest learns from");
}

CycleTimeOptions CycleModelArguments::options(const MoveArguments& log) const {
  CycleTimeOptions result = given;
  result.until = log.date(until, "--until");
  ForestBudget& budget = result.budget;
  if (full) budget = ForestBudget::full();
  if (full && trees) throw InputError("--budget full searches the number of trees; drop --trees");
  budget.trees = trees.value_or(budget.trees);
  budget.candidates = candidates.value_or(budget.candidates);
  budget.permutations = permutations.value_or(budget.permutations);
  budget.eliminations = eliminations.value_or(budget.eliminations);
  return result;
}

void warn_of_notes(Session& session, std::span<const DataNote> notes) {
  for (const DataNote& note : notes) {
    const bool ordinary = note.kind == "guessed_roles" || note.kind == "unfinished_lots" ||
                          note.kind == "partial_lots" || note.kind == "rows_later";
    if (ordinary) {
      session.note(note.message);
    } else {
      session.warn(note.message);
    }
  }
}

}  // namespace fabtrace::cli

#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <limits>
#include <string>
#include <vector>

#include "fabtrace/monitor.hpp"
#include "fabtrace/runs.hpp"
#include "fabtrace/table.hpp"

// Times are seconds since 1970-01-01 on the fab's clock, and NaN where there is none.
namespace fabtrace {

/// A column of names, laid out like a pandas Categorical. No codes means no such column.
struct Labels {
  std::vector<std::string> names;
  std::vector<std::int32_t> codes;  ///< For each row, an index into `names`, or -1 for none.
};

enum class ToolState { available, repair, maintenance, setup, shutdown };

struct ToolEvent {
  std::string tool;
  ToolState state = ToolState::available;
  double start = 0;
  /// The tool is available again; with none, the state lasts until the tool's next event.
  double end = std::numeric_limits<double>::quiet_NaN();
};

/// A way through one stage that lots may take today.
struct ActiveRoute {
  std::string product;
  std::string stage;  ///< Empty for a product's whole route.
  std::vector<std::string> operations;
  double updated = std::numeric_limits<double>::quiet_NaN();
};

/// One row for each operation that a lot went through, in any order and not yet repaired.
struct MoveLog {
  Labels lot;
  Labels operation;
  std::vector<double> start;
  std::vector<double> end;  ///< NaN while the operation runs.

  // The rest is optional.
  Labels product;
  Labels stage;
  Labels layer;
  Labels tool;
  Labels tool_group;
  Labels priority;
  Labels lot_type;
  std::vector<double> arrival;  ///< When the lot joined the queue.

  std::vector<ToolEvent> tool_events;
  std::vector<ActiveRoute> active_routes;
  std::vector<double> holidays;  ///< Any time in each day.

  std::vector<DataNote> notes;  ///< What the reader guessed.
  std::vector<InputFile> inputs;

  [[nodiscard]] std::size_t size() const { return start.size(); }
};

/// Which column plays which part. A role left empty is guessed from usual names, and "none" turns
/// it off.
struct MoveColumns {
  std::string lot;
  std::string product;
  std::string operation;
  std::string start;
  std::string end;
  std::string arrival;
  std::string stage;
  std::string layer;
  std::string tool;
  std::string tool_group;
  std::string priority;
  std::string lot_type;
};

struct MoveReadOptions {
  MoveColumns columns;
  TextOptions text;
  double time_unit = 1;    ///< Seconds in one unit of a time that is a plain number.
  bool checksums = false;  ///< Fill in InputFile::checksum.
  Monitor monitor;
  std::vector<RunFilter> where;  ///< Only rows of the log that pass all are kept.
};

/// Reads text tables, and folders of them, as one log.
/// @param paths All must have columns for the same roles.
MoveLog read_move_log(const std::vector<std::string>& paths, const MoveReadOptions& options = {});

/// Each adds a side file to `log`. The columns are: tool, state, start and optionally end;
void read_tool_states(const std::filesystem::path& path, MoveLog& log,
                      const MoveReadOptions& options = {});
/// product, operation and optionally stage, route and updated, with operations in their order;
void read_active_routes(const std::filesystem::path& path, MoveLog& log,
                        const MoveReadOptions& options = {});
/// date.
void read_holidays(const std::filesystem::path& path, MoveLog& log,
                   const MoveReadOptions& options = {});

}  // namespace fabtrace

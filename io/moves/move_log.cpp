#include "fabtrace/move_log.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "io/moves/events.hpp"
#include "io/moves/labels.hpp"
#include "io/moves/times.hpp"
#include "io/option_names.hpp"
#include "io/table/filter.hpp"
#include "io/table/timeline.hpp"
#include "io/text/dates.hpp"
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
  io::Role role;
};

constexpr MoveRole kMoveRoles[] = {
    {"lot", &MoveColumns::lot, &MoveLog::lot, nullptr, true, io::Role::move_lot},
    {"product", &MoveColumns::product, &MoveLog::product, nullptr, false, io::Role::product},
    {"operation", &MoveColumns::operation, &MoveLog::operation, nullptr, true, io::Role::operation},
    {"start", &MoveColumns::start, nullptr, &MoveLog::start, true, io::Role::move_start},
    {"end", &MoveColumns::end, nullptr, &MoveLog::end, true, io::Role::move_end},
    {"arrival", &MoveColumns::arrival, nullptr, &MoveLog::arrival, false, io::Role::arrival},
    {"stage", &MoveColumns::stage, &MoveLog::stage, nullptr, false, io::Role::stage},
    {"layer", &MoveColumns::layer, &MoveLog::layer, nullptr, false, io::Role::layer},
    {"tool", &MoveColumns::tool, &MoveLog::tool, nullptr, false, io::Role::move_tool},
    {"tool_group", &MoveColumns::tool_group, &MoveLog::tool_group, nullptr, false,
     io::Role::tool_group},
    {"priority", &MoveColumns::priority, &MoveLog::priority, nullptr, false, io::Role::priority},
    {"lot_type", &MoveColumns::lot_type, &MoveLog::lot_type, nullptr, false, io::Role::lot_type}};

constexpr std::size_t kStartRole = 3;
constexpr std::size_t kEndRole = 4;
static_assert(kMoveRoles[kStartRole].times == &MoveLog::start &&
              kMoveRoles[kEndRole].times == &MoveLog::end);

struct MoveLayout {
  std::vector<io::Place> columns;  ///< One for each of kMoveRoles.
  io::Place lifecycle;             ///< If so, the start is the time of any event.
  std::string guesses;
};

MoveLayout find_move_columns(const io::TableReader& table, const MoveColumns& choices) {
  io::RoleFinder finder(table);
  MoveLayout layout;
  for (const MoveRole& role : kMoveRoles) finder.reserve({&(choices.*role.choice), 1});
  for (const MoveRole& role : kMoveRoles) {
    layout.columns.push_back(
        finder.settle(role.option_name, choices.*role.choice, finder.free(role.role)));
  }
  io::Place& start = layout.columns[kStartRole];
  io::Place& end = layout.columns[kEndRole];
  if (!start || !end || start == end) layout.lifecycle = io::find_lifecycle(finder);
  if (layout.lifecycle) {
    if (!start) start = end;
    if (!start) start = finder.settle("start", "", io::guess_row_clock(finder));
    end.reset();
  }
  for (std::size_t index = 0; index < layout.columns.size(); ++index) {
    const MoveRole& role = kMoveRoles[index];
    if (!role.required || layout.columns[index] || (index == kEndRole && layout.lifecycle))
      continue;
    throw InputError(fmt::format("{}: a move log needs a column for the {}; give {} one of {}",
                                 table.source(), role.option_name, io::option(role.option_name),
                                 io::list_names(table.names(), 30)));
  }
  layout.guesses = finder.guesses();
  return layout;
}

class MoveReader {
 public:
  explicit MoveReader(const MoveReadOptions& options) : options_(options), filter_(options.where) {
    for (const MoveRole& role : kMoveRoles) {
      writers_.emplace_back();
      if (role.labels != nullptr) writers_.back().emplace(log_.*role.labels);
    }
  }

  void add(const std::string& path) {
    io::TableReader table(path, options_.text,
                          {.monitor = options_.monitor, .checksum = options_.checksums});
    const MoveLayout layout = find_move_columns(table, options_.columns);
    if (log_.inputs.empty()) first_ = layout;
    require_same_roles(table, layout);
    filter_.open(table);
    std::vector<std::optional<io::Clock>> clocks(layout.columns.size());
    for (std::size_t index = 0; index < clocks.size(); ++index) {
      const io::Place column = layout.columns[index];
      if (column && !writers_[index]) clocks[index] = io::move_clock(table, *column, options_);
    }
    const std::optional<io::Clock>& start = clocks[kStartRole];
    const std::optional<io::Clock>& end = clocks[kEndRole];
    unit_is_known_ = unit_is_known_ || (start && start->unit());
    const bool one_date =
        start && end && start->day_column() && start->day_column() == end->day_column();
    while (table.next()) {
      if (!filter_.passes() ||
          (layout.lifecycle && start && !take_event(table, *layout.lifecycle, *start)))
        continue;
      add_row(table, layout, clocks);
      // Past midnight.
      if (one_date && log_.end.back() < log_.start.back()) log_.end.back() += io::kDay;
    }
    notes_.merge(table.notes());
    log_.inputs.push_back(table.input());
  }

  MoveLog finish(const std::vector<std::string>& paths) && {
    filter_.warn_of_unknown_values(options_.monitor);
    if (first_.lifecycle) {
      std::vector<Labels*> labels;
      for (const MoveRole& role : kMoveRoles) {
        if (role.labels != nullptr && !(log_.*role.labels).codes.empty())
          labels.push_back(&(log_.*role.labels));
      }
      keep(io::pair_events(log_, events_, labels));
    }
    leave_out_strays();
    if (log_.size() == 0) {
      throw InputError(io::list_names(paths) +
                       (options_.where.empty()
                            ? ": there are no moves under the header"
                            : io::spelled(": no row passes `where`; check its values")));
    }
    if (!first_.guesses.empty())
      log_.notes.push_back({"guessed_roles", "guessed " + first_.guesses, guess_count()});
    io::add_notes(log_, notes_);
    const auto is_date = [](double time) { return time > io::kLeastEpoch; };
    if (!unit_is_known_ && std::ranges::none_of(log_.start, is_date)) {
      log_.notes.push_back({"times_as_seconds",
                            io::spelled("times are plain numbers, and were read as seconds; if "
                                        "they are not, give `time_unit`"),
                            std::ssize(log_.start)});
    }
    return std::move(log_);
  }

 private:
  [[nodiscard]] std::int64_t guess_count() const {
    std::int64_t count = 0;
    for (std::size_t index = 0; index < first_.columns.size(); ++index) {
      count +=
          first_.columns[index] && (options_.columns.*kMoveRoles[index].choice).empty() ? 1 : 0;
    }
    return count;
  }

  void require_same_roles(const io::TableReader& table, const MoveLayout& layout) const {
    for (std::size_t index = 0; index < layout.columns.size(); ++index) {
      if (layout.columns[index].has_value() == first_.columns[index].has_value()) continue;
      const std::string_view option_name = kMoveRoles[index].option_name;
      throw InputError(fmt::format("only one of {} and {} has a column for {}; add it, or give {}",
                                   log_.inputs[0].path, table.source(), io::option(option_name),
                                   io::option(option_name, "'none'")));
    }
  }

  bool take_event(const io::TableReader& table, std::size_t column, const io::Clock& clock) {
    const auto event = io::move_event(table.text(column));
    if (event && !std::isnan(clock.read_dated().seconds)) {
      events_.push_back(*event);
      return true;
    }
    notes_.add_one("other_events", [&] {
      return fmt::format("rows left out for being no dated start or end, such as {} at {}",
                         io::in_quotes(table.text(column)), table.place(column));
    });
    return false;
  }

  void add_row(const io::TableReader& table, const MoveLayout& layout,
               std::span<const std::optional<io::Clock>> clocks) {
    for (std::size_t index = 0; index < clocks.size(); ++index) {
      const MoveRole& role = kMoveRoles[index];
      const io::Place column = layout.columns[index];
      std::optional<io::LabelWriter>& writer = writers_[index];
      if (const std::optional<io::Clock>& clock = clocks[index]) {
        const io::Moment time = clock->read_dated();
        if (time.absolute) dates_.add(time.seconds, table, clock->column());
        (log_.*role.times).push_back(time.seconds);
      } else if (column && writer) {
        // Lot 12.0 may be a child of lot 12.
        const std::string_view label = table.text(*column);
        writer->add(role.labels == &MoveLog::lot ? label : io::plain_label(label));
      }
    }
  }

  // One such move would set the present, or a lot's cycle time, years off.
  void leave_out_strays() {
    const io::DateRange plausible = dates_.judge(notes_, "and left out with their moves");
    std::vector<bool> kept(log_.size(), true);
    for (const auto* times : {&log_.arrival, &log_.start, &log_.end}) {
      for (std::size_t row = 0; row < times->size(); ++row)
        kept[row] = kept[row] && !plausible.excludes((*times)[row]);
    }
    keep(kept);
  }

  void keep(const std::vector<bool>& rows) {
    const auto thin = [&rows](auto& column) {
      std::size_t kept = 0;
      for (std::size_t row = 0; row < column.size(); ++row) {
        if (rows[row]) column[kept++] = column[row];
      }
      column.resize(kept);
    };
    for (const MoveRole& role : kMoveRoles)
      role.labels != nullptr ? thin((log_.*role.labels).codes) : thin(log_.*role.times);
  }

  const MoveReadOptions& options_;
  MoveLog log_;
  std::vector<std::optional<io::LabelWriter>> writers_;
  io::RowFilter filter_;
  MoveLayout first_;
  std::vector<io::MoveEvent> events_;
  io::StrayDates dates_;
  io::Notes notes_;
  bool unit_is_known_ = false;
};

}  // namespace

MoveLog read_move_log(const std::vector<std::string>& paths, const MoveReadOptions& options) {
  if (!(options.time_unit > 0)) throw InputError("the unit of time must be above 0 seconds");
  MoveReader reader(options);
  for (const std::string& path : io::list_tables(paths, options.monitor)) reader.add(path);
  return std::move(reader).finish(paths);
}

}  // namespace fabtrace

#pragma once

#include <cmath>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "io/runs/roles.hpp"
#include "io/runs/spool.hpp"

// Tables become runs in two stages. Rows are first collected in the order they come, each run
// keeping track of where its own are. A run is sorted and mended only when it is loaded.
namespace fabtrace::io {

/// A spooled row is its time, its step or kNoStep, and then its cells.
constexpr std::size_t kRowLead = 2;
constexpr std::int32_t kNoStep = -1;

/// The cells of one table's spooled rows: a value for each of `fields`, or else one reading, as a
/// field and its value.
struct TableLayout {
  std::string source;
  bool readings = false;
  std::vector<std::int32_t> fields;

  [[nodiscard]] std::size_t stride() const { return kRowLead + (readings ? 2 : fields.size()); }
};

/// Rows of one run that lie together in the spool.
struct Stretch {
  std::int64_t offset = 0;
  std::int32_t rows = 0;
  std::int32_t table = 0;
};

struct CollectedRun {
  RunInfo info;  ///< With `meta` in the order of Field::meta_index.
  std::string lot;
  std::vector<Stretch> stretches;
  std::size_t rows = 0;
  double earliest = INFINITY;
  double latest = -INFINITY;
  double previous = NAN;  ///< The time of the last row.
  bool absolute = false;  ///< Whether times are dates.
  bool has_step = false;
  bool tidy = true;  ///< One table, in order, with no gaps.
};

/// A column over all tables, or a sensor named in a table of readings.
struct Field {
  std::string name;
  std::string unit;
  std::int64_t numbers = 0;
  std::int64_t words = 0;  ///< Among what was read as numbers.
  std::int64_t blanks = 0;
  std::int64_t text_rows = 0;  ///< Of the tables where it was read as text alone.
  std::string first_word;      ///< With its place.
  std::int32_t meta_index = -1;
  bool varies = false;  ///< As metadata, within a run.
  bool has_slot = false;
};

struct Collected {
  std::unique_ptr<Spool> spool;
  Roles roles;
  std::vector<TableLayout> tables;
  std::vector<Field> fields;
  std::vector<CollectedRun> runs;
  std::vector<std::string> steps;
  std::vector<std::string> column_names;  ///< Of every table, with or without a use.
  std::vector<InputFile> inputs;
  std::vector<DataNote> notes;

  /// Counts something that happened; the first `message` of a kind is kept. It starts with a plural
  /// in -s, and the count is put in front at the end.
  void note(const char* kind, std::int64_t count, const std::string& message);
  /// The same for what may happen on every row, where the message is made only once.
  template <class MakeMessage>
  void note_lazily(const char* kind, MakeMessage make) {
    for (auto& earlier : notes) {
      if (earlier.kind != kind) continue;
      ++earlier.count;
      return;
    }
    notes.push_back({kind, make(), 1});
  }
};

/// Settles the sensors, ids and order of what was collected, and counts what needs mending.
RunSource finish_runs(Collected collected, const ReadOptions& options);

}  // namespace fabtrace::io

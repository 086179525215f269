#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace fabtrace {

/// Something that was repaired, guessed or left out, and how often.
struct DataNote {
  std::string kind;  ///< A stable snake_case key, such as "rows_out_of_order".
  std::string message;
  std::int64_t count = 0;
};

struct InputFile {
  std::string path;
  std::uint64_t bytes = 0;
  std::string checksum;  ///< "xxh128:" and the digest; empty unless the reader was asked for it.
};

/// Keeps the runs whose `column` is one of `values`, or none of them if `negated`.
struct RunFilter {
  std::string column;
  std::vector<std::string> values;
  bool negated = false;

  /// Reads "COL=V1,V2" or "COL!=V".
  static RunFilter parse(const std::string& text);
};

/// One execution of a recipe in a chamber.
struct RunInfo {
  std::string id;
  std::string chamber;          ///< Empty when the data names none.
  std::string recipe;           ///< Likewise.
  std::optional<double> start;  ///< Seconds since 1970-01-01 UTC.
  std::int64_t samples = 0;
  std::vector<std::string> meta;       ///< One value for each of RunCatalog::meta_columns.
  std::vector<std::int32_t> unusable;  ///< Sensors that are absent or have a long gap, ascending.
};

/// Everything about a set of runs but their samples. Runs are in production order.
struct RunCatalog {
  std::vector<std::string> sensors;
  std::vector<std::string> units;  ///< One for each sensor; empty where unknown.
  std::vector<std::string> steps;  ///< Step labels; the one label "" when the data has no steps.
  /// Includes the columns that the run id, chamber and recipe were read from.
  std::vector<std::string> meta_columns;
  std::vector<RunInfo> runs;
  std::vector<DataNote> notes;
  std::vector<InputFile> inputs;

  /// Indices of the runs that pass every filter. A filter names a metadata column, or "run",
  /// "chamber" or "recipe"; any other name is an InputError.
  [[nodiscard]] std::vector<std::size_t> matching(std::span<const RunFilter> filters) const;
};

/// Runs of unequal length as one ragged array: run r owns samples [offsets[r], offsets[r + 1]).
struct RunSet {
  RunCatalog catalog;
  std::vector<std::int64_t> offsets{0};
  std::vector<double> values;      ///< samples x sensors; finite except in unusable sensors.
  std::vector<double> time;        ///< Seconds since the run's first sample, never decreasing.
  std::vector<std::int32_t> step;  ///< Index into catalog.steps.

  [[nodiscard]] std::size_t size() const { return catalog.runs.size(); }
  [[nodiscard]] std::size_t width() const { return catalog.sensors.size(); }

  /// A copy of the given runs, in the order given.
  [[nodiscard]] RunSet take(std::span<const std::size_t> runs) const;
  /// The same with only the given sensors, in the order given.
  [[nodiscard]] RunSet take(std::span<const std::size_t> runs,
                            std::span<const std::size_t> sensors) const;
  /// A copy of the runs whose metadata `column` has that `value`.
  [[nodiscard]] RunSet where(const std::string& column, const std::string& value) const;
};

/// Runs that may not fit in memory: the catalog is held, and samples are loaded on demand.
class RunSource {
 public:
  /// What a kind of storage implements. `load` may be called from any thread.
  class Storage {
   public:
    virtual ~Storage() = default;
    [[nodiscard]] virtual const RunCatalog& catalog() const = 0;
    [[nodiscard]] virtual RunSet load(std::span<const std::size_t> runs) const = 0;
  };

  explicit RunSource(std::shared_ptr<const Storage> storage) : storage_(std::move(storage)) {}
  /// Views `runs`, which must outlive the source. Implicit, so a RunSet goes wherever a source
  /// does.
  RunSource(const RunSet& runs);
  /// Takes over `runs`.
  RunSource(RunSet&& runs);

  [[nodiscard]] const RunCatalog& catalog() const { return storage_->catalog(); }
  /// @param runs Indices into the catalog, in the order wanted.
  [[nodiscard]] RunSet load(std::span<const std::size_t> runs) const {
    return storage_->load(runs);
  }
  [[nodiscard]] RunSet load_all() const;
  /// The runs that pass every filter; no samples are copied.
  [[nodiscard]] RunSource where(std::span<const RunFilter> filters) const;

 private:
  std::shared_ptr<const Storage> storage_;
};

}  // namespace fabtrace

#pragma once

#include <string>
#include <unordered_map>
#include <vector>

#include "io/runs/collected.hpp"

namespace fabtrace::io {

/// What tells one run from another. Parts other than the id may be blank on some of its rows.
struct RunKey {
  std::string id;
  std::string lot;
  std::string tool;
  std::string chamber;
  std::string recipe;
};

/// Collects the rows of any number of tables.
class Collector {
 public:
  Collector(const ReadOptions& options, std::size_t spool_memory);

  /// Any layout that traces come in.
  void add(std::unique_ptr<RowSource> source);
  [[nodiscard]] Collected& collected() { return all_; }

 private:
  using Index = std::unordered_map<std::string, std::int32_t>;
  struct Table;

  void open_layout(Table& table);
  void close_layout(Table& table);
  void wake_columns(Table& table);
  std::vector<std::int32_t> fields_of(const Heading& heading);
  std::int32_t new_field(const std::string& name);
  std::int32_t field_of_sensor(const Table& table, const std::string& name);
  void add_row(Table& table);
  void add_rows_alike(Table& table, CollectedRun& run);
  std::size_t time_rows_alike(Table& table, const CollectedRun& run, std::size_t count);
  bool read_key(Table& table);
  bool read_reading(Table& table);
  std::int32_t read_step(Table& table);
  std::int32_t find_run(const Table& table);
  [[nodiscard]] bool starts_again(const CollectedRun& run, const Table& table) const;
  [[nodiscard]] static bool comes_back(const CollectedRun& run, const Table& table);
  [[nodiscard]] static bool is_dated_anew(const CollectedRun& run, const Table& table);
  void follow_clock(Table& table, CollectedRun& run);
  void read_description(Table& table, CollectedRun& run, bool earliest, std::size_t rows = 1);
  void spool_row(Table& table, CollectedRun& run);

  const ReadOptions& options_;
  Collected all_;
  Index fields_by_name_;
  Index fields_by_key_;
  Index sensors_by_name_;  ///< In tables of readings; -1 for a sensor that is left out.
  Index sensors_by_key_;
  Index steps_;
  Index runs_by_key_;
  Index latest_run_by_id_;
  std::int32_t files_ = 0;
  std::int32_t meta_count_ = 0;
  std::int32_t last_run_ = -1;
};

}  // namespace fabtrace::io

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
  std::string chamber;
  std::string recipe;
};

/// Collects the rows of any number of tables.
class Collector {
 public:
  Collector(const ReadOptions& options, std::size_t spool_memory);

  void add(TableReader& rows);
  [[nodiscard]] Collected& collected() { return all_; }

 private:
  using Index = std::unordered_map<std::string, std::int32_t>;
  struct Table;

  void open_table(Table& table);
  std::vector<std::int32_t> fields_of(const Heading& heading);
  std::int32_t new_field(const std::string& name);
  void add_row(Table& table);
  static double read_time(Table& table);
  bool read_key(Table& table);
  bool read_values(Table& table);
  bool read_reading(Table& table);
  void count_lacking(Table& table, std::size_t column, Field& field);
  std::int32_t read_step(Table& table);
  std::int32_t find_run(const Table& table, double time);
  [[nodiscard]] bool starts_again(const CollectedRun& run, const Table& table, double time) const;
  void read_description(Table& table, CollectedRun& run, bool earliest);
  void spool_row(Table& table, CollectedRun& run);

  const ReadOptions& options_;
  Collected all_;
  Index fields_by_name_;
  Index fields_by_key_;
  Index sensors_by_name_;  ///< In tables of readings; -1 for a sensor that is left out.
  Index steps_;
  Index runs_by_key_;
  Index latest_run_by_id_;
  std::int32_t meta_count_ = 0;
  std::int32_t last_run_ = -1;
};

}  // namespace fabtrace::io

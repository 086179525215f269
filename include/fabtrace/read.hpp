#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <vector>

#include "fabtrace/monitor.hpp"
#include "fabtrace/runs.hpp"
#include "fabtrace/table.hpp"

namespace fabtrace {

/// Which column plays which part. A role left empty is guessed from usual names, and "none" turns
/// it off. Other numeric columns are sensors, and other text columns are run metadata.
struct ColumnRoles {
  std::vector<std::string> run;  ///< Several make a composite key; with none, a file is a run.
  std::string time;
  std::string step;
  std::string chamber;
  std::string recipe;
  std::string start;
  std::string sensor_name;  ///< With `value`, for tables of one row per reading.
  std::string value;
  std::vector<std::string> sensors;  ///< If given, the only sensors.
  std::vector<std::string> ignore;
  std::vector<std::string> meta;
};

struct ReadOptions {
  ColumnRoles columns;
  TextOptions text;
  std::vector<RunFilter> where;
  /// Columns that runs will be chosen by later: metadata even if numeric, where they exist.
  std::vector<std::string> labels;
  /// The most readings in a row that are interpolated; a longer gap makes the sensor unusable in
  /// that run.
  std::size_t max_gap = 5;
  std::string dataset;  ///< The array to read from another program's HDF5 file.
  std::string axes;     ///< Its axes as h5py shows them, such as "run,time,sensor".
  bool checksums = false;
  std::size_t memory = 0;  ///< Bytes to stay within; 0 is half of the machine's.
  Monitor monitor;         ///< Gets progress; repairs and guesses go to RunCatalog::notes.
};

/// Opens text files and folders of them, a store, or a plain HDF5 array. Samples stay on disk if
/// they are in a store, or too many for memory.
RunSource open_runs(const std::vector<std::string>& paths, const ReadOptions& options = {});

/// The same, all in memory.
RunSet read_runs(const std::filesystem::path& path, const ReadOptions& options = {});

/// A column of a table in memory: `texts` if there are any, and else `numbers`, with NaN for none.
struct Column {
  std::string name;
  std::vector<double> numbers;
  std::vector<std::string> texts;
};

/// Reads columns of equal length as if they were a file.
RunSet runs_from_columns(const std::vector<Column>& columns, const ReadOptions& options = {});

/// Each writes a few runs at a time, and the file appears whole or not at all.
void write_store(const RunSource& runs, const std::filesystem::path& path,
                 const Monitor& monitor = {});
/// One row per sample, under names that `open_runs` guesses.
void write_csv(const RunSource& runs, const std::filesystem::path& path,
               const Monitor& monitor = {});

}  // namespace fabtrace

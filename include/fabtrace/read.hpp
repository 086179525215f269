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
  std::string time;              ///< Of each sample: seconds, or a date and time.
  std::string step;
  std::string chamber;  ///< "Tool,Chamber" is a composite key.
  std::string recipe;
  std::string start;        ///< The date of a run, which gives the production order.
  std::string sensor_name;  ///< With `value`, for tables of one row per reading.
  std::string value;
  std::vector<std::string> sensors;  ///< If given, the only sensors.
  std::vector<std::string> ignore;   ///< Columns that are not read.
  std::vector<std::string> meta;     ///< Run metadata, though they hold numbers.
};

struct ReadOptions {
  ColumnRoles columns;
  TextOptions text;
  std::vector<RunFilter> where;  ///< Only runs that pass all are kept.
  /// Columns that runs will be chosen by later: metadata even if numeric, where they exist.
  std::vector<std::string> labels;
  /// The most readings in a row that are interpolated; a longer gap makes the sensor unusable in
  /// that run.
  std::size_t max_gap = 5;
  std::string dataset;     ///< The array to read from another program's HDF5 file.
  std::string axes;        ///< Its axes as h5py shows them, such as "run,time,sensor".
  bool checksums = false;  ///< Fill in InputFile::checksum.
  std::size_t memory = 0;  ///< Bytes to stay within; 0 is half of the machine's.
  Monitor monitor;         ///< Gets progress; repairs and guesses go to RunCatalog::notes.
  /// Sensors that are logged only when they change, or "all": a value is kept until the next.
  std::vector<std::string> hold;
};

/// Opens text files and folders of them, a store, or a plain HDF5 array. Samples stay on disk if
/// they are in a store, or too many for memory.
/// @param paths Text files are read as one table. An HDF5 file must be the only one.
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
/// @param columns One row for each sample, or for each reading.
RunSet runs_from_columns(const std::vector<Column>& columns, const ReadOptions& options = {});

/// Each writes a few runs at a time, and the file appears whole or not at all.
/// @param path Is replaced if it exists.
/// @param monitor Gets progress, and may cancel.
void write_store(const RunSource& runs, const std::filesystem::path& path,
                 const Monitor& monitor = {});
/// One row per sample, under names that `open_runs` guesses.
void write_csv(const RunSource& runs, const std::filesystem::path& path,
               const Monitor& monitor = {});

}  // namespace fabtrace

#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "fabtrace/error.hpp"
#include "fabtrace/monitor.hpp"
#include "fabtrace/runs.hpp"
#include "fabtrace/table.hpp"

// A source hands over the cells of one format as they are. What they mean (sentinels, units, dates,
// zones) is settled above it, by TableReader, in one way for all formats.
namespace fabtrace::io {

/// A fault in one row. The reader that threw it can go on to the next.
class BadRow : public InputError {
 public:
  using InputError::InputError;
};

/// A file with no header and no rows.
class EmptyTable : public InputError {
 public:
  using InputError::InputError;
};

/// What most cells of a column hold, in the rows that were seen ahead.
enum class ColumnKind { empty, number, date, text };

enum class Reading {
  whole,   ///< Looks far ahead to learn how the table is spelled.
  live,    ///< A pipe or a file: each row is handed over as soon as its line is complete.
  follow,  ///< As live, and the end of a file is a wait for more, until Monitor::cancelled.
};

struct TableSettings {
  Reading reading = Reading::whole;
  Monitor monitor;  ///< Gets progress in bytes, and warnings.
  bool checksum = false;
  std::size_t memory = 0;  ///< Bytes that a source may hold; 0 is half of the machine's.
};

/// Enough to see a column's habits, and a few short runs.
constexpr std::size_t kSampleRows = 400;

/// Something that a file says of all its rows, such as "Recipe: OX" above the header.
struct Fact {
  std::string name;
  std::string value;
};

struct Heading {
  std::string source;              ///< The path, or "standard input".
  std::vector<std::string> names;  ///< Trimmed and unique.
  std::vector<std::string> units;  ///< One for each column; empty where there is none.
  std::vector<ColumnKind> kinds;
  /// Up to kSampleRows of the first rows, each with the text() of every column. Roles and clocks
  /// are guessed from them. next() still gives these rows.
  std::vector<std::vector<std::string>> sample;
  std::vector<Fact> facts;
  /// Goes up when `units` or the values of `facts` change in the course of the rows.
  int revision = 0;
  std::size_t fact_columns = 0;  ///< So many of the last columns repeat facts.
};

/// A cell of a typed column of dates.
struct Timestamp {
  double seconds = 0;  ///< Since 1970-01-01; NaN for a null.
  bool local = false;  ///< Whether it is a wall clock's reading, with no zone.
};

class RowSource {
 public:
  virtual ~RowSource() = default;

  [[nodiscard]] const Heading& heading() const { return heading_; }

  /// Moves to the next row; false at the end. May throw BadRow.
  virtual bool next() = 0;
  /// Of the current row, as the user would look it up.
  [[nodiscard]] virtual std::int64_t line() const = 0;
  /// The same for messages. The default is: data.parquet, row 7.
  [[nodiscard]] virtual std::string place() const;
  /// The file's size and, if asked for, its checksum, once next() has returned false.
  [[nodiscard]] virtual InputFile input() const { return {}; }

  /// Trimmed UTF-8, and empty for a null. Valid until next(), whatever other cells are asked for.
  /// A typed date is spelled as in ISO 8601.
  [[nodiscard]] virtual std::string_view text(std::size_t column) const = 0;
  /// NaN for a null, and nothing for a word. The default reads text(); typed columns need not.
  [[nodiscard]] virtual std::optional<double> number(std::size_t column) const;
  /// Many cells at once. NaN may stand for any cell that is not quick to give: number() is then
  /// asked for it.
  virtual void numbers(std::span<const std::size_t> columns, double* values) const;
  /// Nothing unless the column is typed as dates; its text() or number() is then read.
  [[nodiscard]] virtual std::optional<Timestamp> timestamp(std::size_t /*column*/) const {
    return std::nullopt;
  }
  /// Of the numbers in text() and in the sample.
  [[nodiscard]] virtual char decimal_mark(std::size_t /*column*/) const { return '.'; }

  /// For columnar sources: how many of the next rows are at hand, and have the current row's text
  /// in the `steady` columns. Up to so many may then be read ahead, and skipped.
  [[nodiscard]] virtual std::size_t rows_alike(std::span<const std::size_t> /*steady*/) const {
    return 0;
  }
  /// As numbers() gives them, and typed dates in seconds; each `stride` after the one before.
  virtual void numbers_ahead(std::size_t /*column*/, std::size_t /*count*/, double* /*values*/,
                             std::size_t /*stride*/) const {}
  virtual void skip(std::size_t /*count*/) {}

  /// Whether next() can answer without waiting for input.
  [[nodiscard]] virtual bool ready() const { return true; }
  /// Rows of the header's width but with nothing in them that next() has just passed over.
  [[nodiscard]] virtual std::size_t empty_rows_before() const { return 0; }
  /// The order of day and month that some date further on proves, if the source can look there.
  [[nodiscard]] virtual DateOrder date_order_ahead() const { return DateOrder::automatic; }

 protected:
  Heading heading_;
};

/// What one cell of text holds. A time of day counts as a date.
ColumnKind cell_kind(std::string_view text, const TextOptions& options);
/// The kind of a column of text, from the sample.
ColumnKind sampled_kind(const Heading& heading, std::size_t column, const TextOptions& options);

/// Picks the source for a path; "-" is standard input. Throws InputError if there is no table.
std::unique_ptr<RowSource> open_source(const std::filesystem::path& path,
                                       const TextOptions& options, TableSettings settings);

}  // namespace fabtrace::io

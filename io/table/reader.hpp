#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <initializer_list>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "io/table/source.hpp"

namespace fabtrace::io {

/// A date such as 01/02/2024, in a file where nothing tells day from month.
class AmbiguousDate : public InputError {
 public:
  using InputError::InputError;
};

/// Reads the rows of any source, and gives their cells a meaning.
class TableReader {
 public:
  /// The path "-" is standard input. Throws InputError if there is no table to read.
  explicit TableReader(const std::filesystem::path& path, const TextOptions& options = {},
                       TableSettings settings = {});
  TableReader(std::unique_ptr<RowSource> source, TextOptions options);

  [[nodiscard]] const Heading& heading() const { return heading_; }
  /// The path, or "standard input".
  [[nodiscard]] const std::string& source() const;
  /// Trimmed and unique.
  [[nodiscard]] const std::vector<std::string>& names() const;
  /// One for each column; empty where there is none.
  [[nodiscard]] const std::vector<std::string>& units() const;
  [[nodiscard]] ColumnKind kind(std::size_t column) const;

  /// Lookups ignore case, spaces, underscores and hyphens.
  [[nodiscard]] std::optional<std::size_t> find(std::string_view name) const;
  /// The column with the first of these names that there is.
  [[nodiscard]] std::optional<std::size_t> guess(
      std::initializer_list<std::string_view> usual) const;
  /// Throws an InputError that lists the columns and says to correct `option`, such as "lot".
  [[nodiscard]] std::size_t require(std::string_view name, std::string_view option) const;

  /// Moves to the next row; false at the end. Throws BadRow if its cells don't fit the header.
  bool next();
  /// Whether next() can answer without waiting for input: when not, flush what is pending.
  [[nodiscard]] bool ready() const;
  /// Of the current row, counting from 1.
  [[nodiscard]] std::int64_t line() const;
  /// Rows of the header's width but with nothing in them that next() has just passed over.
  [[nodiscard]] std::size_t empty_rows_before() const;

  /// Trimmed UTF-8, valid until next().
  [[nodiscard]] std::string_view text(std::size_t column) const;
  /// Whether the cell is empty, NaN, infinite, "N/A" or the like, or one of TextOptions::missing.
  [[nodiscard]] bool missing(std::size_t column) const;
  /// Finite, or NaN if the cell is missing. Throws BadRow for anything else.
  [[nodiscard]] double number(std::size_t column) const;
  /// The same with nothing in place of the exception.
  [[nodiscard]] std::optional<double> try_number(std::size_t column) const;
  /// Many cells at once, with NaN where there is no number; returns how many those are.
  std::size_t numbers(std::span<const std::size_t> columns, double* values) const;
  /// Seconds since 1970-01-01 UTC, or NaN if the cell is missing. A plain number is seconds, or
  /// milli-, micro- or nanoseconds if it is too large for that. Throws BadRow for anything else,
  /// and AmbiguousDate.
  [[nodiscard]] double date(std::size_t column) const;

  /// Such as: data.csv, line 7, column "RF Power".
  [[nodiscard]] std::string place(std::size_t column) const;
  /// Throws BadRow with the place and `problem`, which should end with the remedy.
  [[noreturn]] void fail(std::size_t column, std::string_view problem) const;

  /// The file's size and, if asked for, its checksum, once next() has returned false.
  [[nodiscard]] InputFile input() const;

 private:
  [[nodiscard]] bool is_reading(double value) const;

  std::unique_ptr<RowSource> source_;
  TextOptions options_;
  Heading heading_;
  std::vector<double> sentinels_;
  std::vector<bool> day_numbers_;
  mutable DateOrder date_order_;
};

/// The order of day and month that the first telling date in a file proves, if any does.
DateOrder find_date_order(const std::filesystem::path& path, const TextOptions& options);

}  // namespace fabtrace::io

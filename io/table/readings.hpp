#pragma once

#include <cmath>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "io/table/statuses.hpp"
#include "io/text/units.hpp"

namespace fabtrace::io {

/// 1 for on, open, true and the like, and 0 for their opposites.
std::optional<double> switch_value(std::string_view text);
/// Whether the sample of a column of text holds only those.
bool holds_switch(const TableReader& table, std::size_t column);
/// Whether it holds so few different words that they may stand in for readings that come later.
bool may_hold_numbers_later(const TableReader& table, std::size_t column);

/// Reads one sensor of a table: a column, or the rows that name it. It knows limits such as "<0.5",
/// units in cells, switches, statuses and codes for "no value", and notes them with the table.
class Gauge {
 public:
  Gauge(const TableReader& table, std::size_t column, std::optional<Status> status = {});
  /// `columns` has a name and a value.
  Gauge(const TableReader& table, const ReadingColumns& columns, std::string_view name,
        std::optional<Status> status);

  /// The first that is known. Readings in another are converted to it.
  [[nodiscard]] const std::string& unit() const { return unit_; }
  void convert_to(std::string unit);

  /// Of the current row; NaN if there is none.
  double read();
  /// Whether the last read() met a word.
  [[nodiscard]] bool met_word() const { return met_word_; }
  /// Numbers from the first to the second are what they seem, and need no read().
  [[nodiscard]] std::pair<double, double> plain_range() const;

  [[nodiscard]] std::size_t column() const { return column_; }
  [[nodiscard]] std::int64_t blanks() const { return blanks_; }
  [[nodiscard]] std::int64_t words() const { return words_; }
  [[nodiscard]] std::int64_t switches() const { return switches_; }
  /// With its place.
  [[nodiscard]] const std::string& first_word() const { return first_word_; }

 private:
  void learn_from_sample();
  bool is_code(double value);
  [[nodiscard]] std::string_view stated_unit() const;
  std::optional<double> reading();
  std::optional<double> read_switch(std::string_view text);
  double converted(double value, std::string_view unit);
  void note(const char* kind, std::string_view what) const;

  const TableReader* table_;
  std::size_t column_;
  std::optional<Status> status_;
  Place unit_column_;
  Place name_column_;
  std::string name_;
  bool knows_sample_ = false;
  std::string unit_;
  std::string other_unit_;  ///< The last that was met, and how it converts.
  std::optional<Conversion> conversion_;
  double least_ = HUGE_VAL;
  double most_ = -HUGE_VAL;
  bool met_word_ = false;
  std::int64_t blanks_ = 0;
  std::int64_t words_ = 0;
  std::int64_t switches_ = 0;
  std::string state_;  ///< The last word of a switch, and what it means.
  double state_value_ = 0;
  std::string first_word_;
};

/// The gauges of a table with a column for each.
class Gauges {
 public:
  explicit Gauges(const TableReader& table) : table_(&table) {}

  void add(Gauge gauge);
  [[nodiscard]] std::span<const Gauge> all() const { return gauges_; }
  /// One value for each gauge. Returns how many are NaN.
  std::size_t read(double* values);
  /// Whether the last read() took every cell as it stands.
  [[nodiscard]] bool all_plain() const { return all_plain_; }
  /// The same for `count` rows that are alike, `stride` apart. Returns how many come before the
  /// first that needs read().
  std::size_t read_ahead(std::size_t count, double* values, std::size_t stride) const;

 private:
  const TableReader* table_;
  std::vector<Gauge> gauges_;
  std::vector<std::size_t> columns_;
  std::vector<std::pair<double, double>> plain_;
  bool all_plain_ = true;
  int revision_ = 0;
};

void note_stray_words(Notes& notes, std::int64_t count, const std::string& first);

/// Whether `hold` names the sensor, or all.
bool is_held(std::span<const std::string> hold, const std::string& sensor);
/// Throws InputError if it names another than these.
void check_held(std::span<const std::string> hold, std::span<const std::string> sensors);

}  // namespace fabtrace::io

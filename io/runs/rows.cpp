#include "io/runs/rows.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "io/text/cells.hpp"
#include "io/text/dates.hpp"
#include "io/text/names.hpp"

namespace fabtrace::io {
namespace {

class FileRows final : public Rows {
 public:
  explicit FileRows(TableReader table) : table_(std::move(table)) {
    heading_ = {table_.source(), table_.names(), table_.units(), {}};
    for (std::size_t column = 0; column < table_.names().size(); ++column) {
      heading_.kinds.push_back(table_.kind(column));
    }
  }

  bool next() override { return table_.next(); }
  std::string_view text(std::size_t column) const override { return table_.text(column); }
  std::optional<double> try_number(std::size_t column) const override {
    return table_.try_number(column);
  }
  std::size_t numbers(std::span<const std::size_t> columns, double* values) const override {
    return table_.numbers(columns, values);
  }
  double date(std::size_t column) const override { return table_.date(column); }
  std::string place(std::size_t column) const override { return table_.place(column); }
  InputFile input() const override { return table_.input(); }

 private:
  TableReader table_;
};

std::size_t length_of(const Column& column) {
  return column.texts.empty() ? column.numbers.size() : column.texts.size();
}

ColumnKind kind_of(const Column& column) {
  if (column.texts.empty()) return ColumnKind::number;
  // As in a file, a few words such as "Bad" don't stop a column of numbers from being a sensor.
  constexpr std::size_t kCellsSeen = 10'000;
  int lead_of_numbers = 0;
  for (std::size_t row = 0; row < std::min(column.texts.size(), kCellsSeen); ++row) {
    const std::string_view cell = trimmed(column.texts[row]);
    if (!is_missing_word(cell)) lead_of_numbers += parse_number(cell, '.') ? 1 : -1;
  }
  if (lead_of_numbers > 0) return ColumnKind::number;
  const auto filled = std::ranges::find_if_not(column.texts, is_missing_word);
  const bool date =
      filled != column.texts.end() && (read_date(*filled).any() || parse_clock(*filled));
  return date ? ColumnKind::date : ColumnKind::text;
}

class ColumnRows final : public Rows {
 public:
  ColumnRows(const std::vector<Column>& columns, const TextOptions& options)
      : columns_(columns), order_(options.date_order), scratch_(columns.size()) {
    heading_.source = "the table";
    for (const Column& column : columns) {
      if (length_of(column) != length_of(columns[0])) {
        throw InputError(fmt::format("the column {} has {} rows, and {} has {}; make them equal",
                                     in_quotes(column.name), length_of(column),
                                     in_quotes(columns[0].name), length_of(columns[0])));
      }
      heading_.names.emplace_back(trimmed(column.name));
      heading_.kinds.push_back(kind_of(column));
      if (heading_.kinds.back() != ColumnKind::date) continue;
      for (std::size_t row = 0; order_ == DateOrder::automatic && row < length_of(column); ++row) {
        order_ = read_date(column.texts[row]).proof();
      }
    }
    heading_.units.resize(columns.size());
    for (const auto& word : options.missing) {
      if (const auto value = parse_number(word, '.')) sentinels_.push_back(*value);
    }
  }

  bool next() override { return !columns_.empty() && ++row_ < length_of(columns_[0]); }

  std::string_view text(std::size_t column) const override {
    const Column& cells = columns_[column];
    if (!cells.texts.empty()) return trimmed(cells.texts[row_]);
    return scratch_[column] = number_text(cells.numbers[row_]);
  }

  std::optional<double> try_number(std::size_t column) const override {
    const Column& cells = columns_[column];
    if (!cells.texts.empty() && is_missing_word(text(column))) return NAN;
    const auto value = cells.texts.empty() ? cells.numbers[row_] : parse_number(text(column), '.');
    if (value && (!std::isfinite(*value) || std::ranges::count(sentinels_, *value) > 0)) return NAN;
    return value;
  }

  double date(std::size_t column) const override {
    if (const auto count = try_number(column)) return epoch_seconds(*count);
    if (const auto seconds = parse_date(text(column), order_)) return *seconds;
    throw InputError(fmt::format("{}: {} is not one clear date; write it like 2024-03-01 08:15:00",
                                 place(column), in_quotes(text(column))));
  }

  std::string place(std::size_t column) const override {
    return fmt::format("the table, row {}, column {}", row_, in_quotes(heading_.names[column]));
  }
  InputFile input() const override { return {}; }

 private:
  const std::vector<Column>& columns_;
  DateOrder order_;
  std::vector<double> sentinels_;
  std::size_t row_ = -1;
  mutable std::vector<std::string> scratch_;
};

}  // namespace

std::size_t Rows::numbers(std::span<const std::size_t> columns, double* values) const {
  std::size_t lacking = 0;
  for (const std::size_t column : columns) {
    *values = try_number(column).value_or(NAN);
    lacking += std::isnan(*values++) ? 1 : 0;
  }
  return lacking;
}

std::unique_ptr<Rows> file_rows(const std::string& path, const TextOptions& options,
                                TableSettings settings) {
  return std::make_unique<FileRows>(TableReader(path, options, std::move(settings)));
}

std::unique_ptr<Rows> column_rows(const std::vector<Column>& columns, const TextOptions& options) {
  return std::make_unique<ColumnRows>(columns, options);
}

std::string number_text(double value) { return std::isnan(value) ? "" : fmt::format("{}", value); }

}  // namespace fabtrace::io

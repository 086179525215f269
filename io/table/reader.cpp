#include "io/table/reader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "io/option_names.hpp"
#include "io/text/cells.hpp"
#include "io/text/dates.hpp"
#include "io/text/names.hpp"

namespace fabtrace::io {
namespace {

enum class DateNumbers { none, epoch, days };

// Dates may be counts since 1970, or the days since 1899 that a spreadsheet leaves when cells lose
// their format. Only the name, the size and the long fractions tell them from measurements.
DateNumbers date_numbers(const Heading& heading, std::size_t column) {
  constexpr double kYear2000 = 946'684'800;
  constexpr double kYear2100 = 4'102'444'800;
  constexpr std::size_t kLongNumber = 12;
  const std::string key = name_key(heading.names[column]);
  const bool named_date = key.ends_with("date") || key.ends_with("datetime");
  const bool named_moment = key.ends_with("timestamp") || key == "start" || key == "starttime" ||
                            key == "end" || key == "endtime";
  if (!named_date && !named_moment) return DateNumbers::none;
  const auto is_recent = [](double seconds) { return seconds >= kYear2000 && seconds < kYear2100; };
  bool epoch = true;
  bool days = true;
  bool long_fraction = false;
  for (const auto& row : heading.sample) {
    const std::string& cell = row[column];
    if (cell_kind(cell, {}) != ColumnKind::number) continue;
    const double count = parse_number(cell, '.').value_or(parse_number(cell, ',').value_or(0));
    epoch = epoch && is_recent(epoch_seconds(count));
    days = days && is_recent(day_number_seconds(count));
    long_fraction = long_fraction || cell.size() > kLongNumber;
  }
  if (epoch) return DateNumbers::epoch;
  return days && (named_date || long_fraction) ? DateNumbers::days : DateNumbers::none;
}

}  // namespace

TableReader::TableReader(const std::filesystem::path& path, const TextOptions& options,
                         TableSettings settings)
    : TableReader(open_source(path, options, std::move(settings)), options) {}

TableReader::TableReader(std::unique_ptr<RowSource> source, TextOptions options)
    : source_(std::move(source)),
      options_(std::move(options)),
      heading_(source_->heading()),
      date_order_(options_.date_order) {
  for (const auto& word : options_.missing) {
    if (const auto value = parse_number(word, '.')) sentinels_.push_back(*value);
  }
  for (std::size_t column = 0; column < names().size(); ++column) {
    const DateNumbers dates =
        kind(column) == ColumnKind::number ? date_numbers(heading_, column) : DateNumbers::none;
    day_numbers_.push_back(dates == DateNumbers::days);
    if (dates != DateNumbers::none) heading_.kinds[column] = ColumnKind::date;
    if (kind(column) == ColumnKind::number) continue;
    for (const auto& row : heading_.sample) {
      if (date_order_ == DateOrder::automatic) date_order_ = read_date(row[column]).proof();
    }
  }
}

const std::string& TableReader::source() const { return heading_.source; }
const std::vector<std::string>& TableReader::names() const { return heading_.names; }
const std::vector<std::string>& TableReader::units() const { return heading_.units; }
ColumnKind TableReader::kind(std::size_t column) const { return heading_.kinds[column]; }
bool TableReader::ready() const { return source_->ready(); }
std::int64_t TableReader::line() const { return source_->line(); }
std::size_t TableReader::empty_rows_before() const { return source_->empty_rows_before(); }
InputFile TableReader::input() const { return source_->input(); }
std::string_view TableReader::text(std::size_t column) const { return source_->text(column); }
bool TableReader::next() { return source_->next(); }

std::optional<std::size_t> TableReader::find(std::string_view name) const {
  return find_name(names(), name);
}

std::optional<std::size_t> TableReader::guess(std::initializer_list<std::string_view> usual) const {
  for (const std::string_view name : usual) {
    if (const auto column = find(name)) return column;
  }
  return std::nullopt;
}

std::size_t TableReader::require(std::string_view name, std::string_view option) const {
  if (const auto column = find(name)) return *column;
  throw InputError(fmt::format("{} has no column {}; give {} one of: {}", source(), in_quotes(name),
                               io::option(option), list_names(names(), 30)));
}

bool TableReader::missing(std::size_t column) const {
  const std::optional<double> value = try_number(column);
  return value && std::isnan(*value);
}

bool TableReader::is_reading(double value) const {
  return std::isfinite(value) && std::ranges::find(sentinels_, value) == sentinels_.end();
}

std::optional<double> TableReader::try_number(std::size_t column) const {
  const std::optional<double> value = source_->number(column);
  if (value ? !is_reading(*value) : std::ranges::count(options_.missing, text(column)) > 0)
    return NAN;
  return value;
}

double TableReader::number(std::size_t column) const {
  if (const auto value = try_number(column)) return *value;
  fail(column, in_quotes(text(column)) +
                   spelled(" is not a number; correct it, or name it with `missing`"));
}

std::size_t TableReader::numbers(std::span<const std::size_t> columns, double* values) const {
  source_->numbers(columns, values);
  std::size_t lacking = 0;
  for (const std::size_t column : columns) {
    if (!is_reading(*values)) {
      *values = try_number(column).value_or(NAN);
      lacking += std::isnan(*values) ? 1 : 0;
    }
    ++values;
  }
  return lacking;
}

double TableReader::date(std::size_t column) const {
  if (const auto typed = source_->timestamp(column)) return typed->seconds;
  const std::string_view cell = text(column);
  const DateReadings readings = read_date(cell);
  if (!readings.any()) {
    if (const auto count = try_number(column)) {
      return day_numbers_[column] ? day_number_seconds(*count) : epoch_seconds(*count);
    }
    fail(column, in_quotes(cell) + " is not a date; write it like 2024-03-01 08:15:00");
  }
  const auto& words = options_.missing;
  if (std::ranges::find(words, cell) != words.end()) return NAN;
  DateOrder& order = date_order_;
  if (order == DateOrder::automatic && readings.day_first != readings.month_first) {
    order = readings.proof();
    if (order == DateOrder::automatic) order = source_->date_order_ahead();
    if (order == DateOrder::automatic) {
      throw AmbiguousDate(
          message("{}: in {} either the day or the month could come first; give "
                  "`date_order='day_first'` or `date_order='month_first'`",
                  place(column), in_quotes(cell)));
    }
  }
  if (const auto seconds = readings.in_order(order)) return *seconds;
  fail(column, message("{} is no date with the {} first, as the others are read; correct it, or "
                       "give `date_order='day_first'` or `date_order='month_first'`",
                       in_quotes(cell), order == DateOrder::day_first ? "day" : "month"));
}

std::string TableReader::place(std::size_t column) const {
  return fmt::format("{}, column {}", source_->place(), in_quotes(names()[column]));
}

void TableReader::fail(std::size_t column, std::string_view problem) const {
  throw BadRow(fmt::format("{}: {}", place(column), problem));
}

DateOrder find_date_order(const std::filesystem::path& path, const TextOptions& options) {
  TableReader table(path, options);
  for (;;) {
    try {
      if (!table.next()) return DateOrder::automatic;
    } catch (const BadRow&) {
      continue;
    }
    for (std::size_t column = 0; column < table.names().size(); ++column) {
      if (table.kind(column) == ColumnKind::number) continue;
      const DateOrder order = read_date(table.text(column)).proof();
      if (order != DateOrder::automatic) return order;
    }
  }
}

}  // namespace fabtrace::io

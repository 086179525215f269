#include "io/table/clock.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "io/limits.hpp"
#include "io/option_names.hpp"
#include "io/text/cells.hpp"
#include "io/text/dates.hpp"
#include "io/text/names.hpp"
#include "io/text/units.hpp"

namespace fabtrace::io {
namespace {

// Whether the sample has cells in the column, and `holds(row, cell)` for nine in ten.
template <class Holds>
bool sample_mostly(const TableReader& table, std::size_t column, Holds holds) {
  std::size_t filled = 0;
  std::size_t holding = 0;
  const auto& sample = table.heading().sample;
  for (std::size_t row = 0; row < sample.size(); ++row) {
    if (is_missing_word(sample[row][column])) continue;
    ++filled;
    holding += holds(row, sample[row][column]) ? 1 : 0;
    if (10 * (filled - holding) > sample.size()) return false;
  }
  return filled > 0 && 10 * holding >= 9 * filled;
}

// "08:15:00", or "081500" beside a date.
std::optional<double> read_time_of_day(std::string_view text) {
  if (text.size() != 6 || text.find_first_not_of("0123456789") != text.npos)
    return parse_clock(text);
  return parse_clock(fmt::format("{}:{}:{}", text.substr(0, 2), text.substr(2, 2), text.substr(4)));
}

bool holds_days(const TableReader& table, std::size_t column) {
  return table.kind(column) == ColumnKind::date &&
         sample_mostly(table, column, [&](std::size_t row, const std::string& cell) {
           return !parse_clock(cell) && std::fmod(table.sampled_time(row, column), kDay) == 0;
         });
}

// A spreadsheet's time of day that has lost its format: long fractions, which are tenths of a
// second when taken as days.
bool holds_day_fractions(const TableReader& table, std::size_t column) {
  bool long_fraction = false;
  const auto is_fraction = [&](std::size_t row, const std::string&) {
    const double days = table.sampled_time(row, column);
    long_fraction = long_fraction || std::abs(std::remainder(days, 1e-5)) > 1e-9;
    return days >= 0 && days < 1 && std::abs(std::remainder(days * kDay, 0.1)) < 0.005;
  };
  return table.kind(column) == ColumnKind::number && table.heading().sample.size() > 2 &&
         is_named_as(Role::time_of_day, table.names()[column]) &&
         split_unit(table.names()[column]).unit.empty() && table.units()[column].empty() &&
         table.sampled_time(0, column) > 0 && sample_mostly(table, column, is_fraction) &&
         long_fraction;
}

bool holds_times_of_day(const TableReader& table, std::size_t column) {
  if (holds_day_fractions(table, column)) return true;
  return !split_time_unit(table.names()[column]).seconds &&
         sample_mostly(table, column, [](std::size_t, const std::string& cell) {
           return read_time_of_day(cell).value_or(kDay) < kDay;
         });
}

// "start" for "Start Date" and "Start Time", and "" for "Date" and "Time".
std::optional<std::string> whose(const std::string& name, Role half, std::string_view word) {
  if (is_named_as(half, name)) return "";
  std::string key = name_key(split_unit(name).name);
  const std::size_t at = key.find(word);
  return at == key.npos ? std::nullopt : std::optional(key.erase(at, word.size()));
}

}  // namespace

Clock::Clock(const TableReader& table, std::size_t column, std::optional<double> unit)
    : table_(&table),
      column_(column),
      numeric_(table.heading().kinds[column] == ColumnKind::number ||
               table.kind(column) == ColumnKind::number),
      unit_(unit) {
  if (unit) return;
  if (table.date_count(column) == DateCount::none) {
    unit_ = seconds_in(table.units()[column]);
    if (!unit_) unit_ = split_time_unit(table.names()[column]).seconds;
  }
  find_other_half();
  day_fractions_ = holds_day_fractions(table, time_of_day_.value_or(column));
  if (day_ || table.kind(column) == ColumnKind::date || table.date_count(column) != DateCount::none)
    find_fraction();
}

void Clock::find_other_half() {
  const TableReader& table = *table_;
  const auto day_of = [&](std::size_t column) {
    return whose(table.names()[column], Role::day, "date");
  };
  const auto time_of = [&](std::size_t column) {
    return whose(table.names()[column], Role::time_of_day, "time");
  };
  const bool is_day = day_of(column_) && holds_days(table, column_);
  if (!is_day && !(time_of(column_) && holds_times_of_day(table, column_))) return;
  for (const bool same_owner : {true, false}) {
    for (std::size_t other = 0; other < table.names().size(); ++other) {
      const std::size_t day = is_day ? column_ : other;
      const std::size_t time = is_day ? other : column_;
      const auto owner = time_of(time);
      if (other == column_ || !owner) continue;
      // A plain "Date" also serves "Start Time" and "End Time", but not "Process Time".
      const bool suits = same_owner ? day_of(day) == owner
                                    : day_of(day) == "" && (rank_in(Role::move_start, *owner) ||
                                                            rank_in(Role::move_end, *owner));
      if (!suits || !holds_days(table, day) || !holds_times_of_day(table, time)) continue;
      day_ = day;
      time_of_day_ = time;
      return;
    }
  }
}

void Clock::find_fraction() {
  const TableReader& table = *table_;
  const std::size_t finest = time_of_day_.value_or(column_);
  fraction_ = RoleFinder(table).free(Role::fraction, [&](std::size_t column) {
    fraction_unit_ = seconds_in(table.names()[column]).value_or(1e-3);
    const auto below_a_second = [&](std::size_t row, const std::string&) {
      const double count = table.sampled_time(row, column);
      return count >= 0 && count * fraction_unit_ < 1 && count == std::floor(count);
    };
    const auto whole_seconds = [&](std::size_t row, const std::string&) {
      return std::fmod(table.sampled_time(row, finest), 1) == 0;
    };
    return column != column_ && sample_mostly(table, column, below_a_second) &&
           sample_mostly(table, finest, whole_seconds);
  });
}

std::vector<std::size_t> Clock::columns() const {
  std::vector<std::size_t> columns{day_.value_or(column_)};
  for (const Place other : {time_of_day_, fraction_}) {
    if (other) columns.push_back(*other);
  }
  return columns;
}

double Clock::fraction() const {
  const double count = fraction_ ? table_->number(*fraction_) : 0;
  return std::abs(count * fraction_unit_) < kDay ? count * fraction_unit_ : 0;
}

std::optional<double> Clock::time_of_day(std::string_view text) const {
  if (!day_fractions_) return read_time_of_day(text);
  const auto days = parse_number(text, table_->decimal_mark(time_of_day_.value_or(column_)));
  return days && *days >= 0 && *days <= 1 ? std::optional(std::round(*days * kDay * 10) / 10)
                                          : std::nullopt;
}

Moment Clock::read() const {
  if (!day_ || !time_of_day_) {
    Moment moment = read_alone();
    if (fraction_) moment.seconds += fraction();
    return moment;
  }
  const TableReader& table = *table_;
  const std::optional<double> clock = time_of_day(table.text(*time_of_day_));
  if (!clock && !table.missing(*time_of_day_)) {
    table.fail(*time_of_day_, in_quotes(table.text(*time_of_day_)) +
                                  " is not a time of day; write it like 08:15:00");
  }
  if (!clock && column_ == *time_of_day_) return {};
  Timestamp time = table.timestamp(*day_);
  // Some loggers write the date only when it changes.
  if (table.text(*day_).empty()) time = last_day_;
  last_day_ = time;
  time.seconds += clock.value_or(0) + fraction();
  return {table.to_utc(time, column_), true, time.local && table.options().zone.empty()};
}

Moment Clock::read_dated() const {
  const Moment moment = read();
  if (!moment.time_of_day) return moment;
  table_->fail(column_,
               in_quotes(table_->text(column_)) +
                   " is not a date; write it like 2024-03-01 08:15:00, or add a column Date");
}

Moment Clock::read_alone() const {
  const TableReader& table = *table_;
  if ((!numeric_ && !table.is_typed_date(column_)) || day_fractions_) {
    const std::string_view text = table.text(column_);
    if (const auto clock = day_fractions_ ? time_of_day(text) : parse_clock(text))
      return {.seconds = *clock, .time_of_day = true};
  }
  if (unit_ || (numeric_ && table.date_count(column_) == DateCount::none)) {
    std::optional<double> seconds = table.try_number(column_);
    if (seconds) {
      seconds = in_seconds(*seconds);
    } else if (const auto quantity =
                   parse_quantity(table.text(column_), table.decimal_mark(column_))) {
      if (const auto unit = seconds_in(quantity->unit)) seconds = quantity->value * *unit;
    }
    if (seconds)
      return {std::abs(*seconds) > kLargestReading ? NAN : *seconds, *seconds >= kLeastEpoch};
    if (numeric_ && !read_date(table.text(column_)).any()) {
      table.fail(column_, in_quotes(table.text(column_)) +
                              spelled(" is not a time; correct it, or name it with `missing`"));
    }
  }
  const Timestamp time = table.timestamp(column_);
  const double seconds = table.to_utc(time, column_);
  return {std::abs(seconds) > kLargestReading ? NAN : seconds, seconds >= kLeastEpoch,
          time.local && table.options().zone.empty()};
}

bool Clock::read_ahead(std::size_t count, double* seconds, std::size_t stride) const {
  const TableReader& table = *table_;
  const bool typed = table.is_typed_date(column_);
  const bool plain = typed ? !unit_ && table.options().zone.empty()
                           : numeric_ && (unit_ || table.date_count(column_) == DateCount::none);
  if (!plain || day_ || fraction_ || day_fractions_) return false;
  table.numbers_ahead(column_, count, seconds, stride);
  for (std::size_t at = 0; at < count * stride; at += stride) {
    if (!typed) {
      seconds[at] = in_seconds(seconds[at]);
    } else if (!(seconds[at] >= kLeastEpoch) || is_placeholder_date(seconds[at], 0)) {
      seconds[at] = NAN;
    }
  }
  return true;
}

double Clock::in_seconds(double count) const {
  return unit_ && *unit_ != 1 ? count * *unit_ : epoch_seconds(count);
}

std::string Clock::text() const {
  std::string text(table_->text(day_.value_or(column_)));
  if (time_of_day_) text.append(1, ' ').append(table_->text(*time_of_day_));
  if (fraction_)
    text += fmt::format("{:.{}f}", fraction(), fraction_unit_ < 1e-3 ? 6 : 3).substr(1);
  return text;
}

bool Clock::is_newest_first() const {
  Movement moves;
  double before = NAN;
  for (std::size_t row = 0; row < table_->heading().sample.size(); ++row) {
    double time = table_->sampled_time(row, day_.value_or(column_));
    if (time_of_day_) time += time_of_day(table_->heading().sample[row][*time_of_day_]).value_or(0);
    moves.rises += time > before ? 1 : 0;
    moves.falls += time < before ? 1 : 0;
    before = time;
  }
  return moves.falls > 1 && moves.falls_steadily();
}

}  // namespace fabtrace::io

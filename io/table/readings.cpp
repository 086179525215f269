#include "io/table/readings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <set>
#include <utility>

#include "io/limits.hpp"
#include "io/option_names.hpp"
#include "io/text/cells.hpp"
#include "io/text/names.hpp"

namespace fabtrace::io {
namespace {

/// What loggers write for "no value", and the ends of 16 bits.
constexpr std::array kCodes = {-999.0,   -999.25,   -999.9,   -999.99,  -9999.0, -9999.9, -9999.99,
                               -99999.0, -999999.0, -32767.0, -32768.0, 32767.0, 65535.0};
/// These are as often a reading at the end of its scale.
constexpr std::array kDoubtfulCodes = {9999.0, 9999.9, 99999.0, 999999.0};
/// Such a number is a reading unless it is so many times larger than any other of its sensor.
constexpr double kCodeDistance = 3;

// Instruments answer 9.9e37, and loggers the largest number of 32 or 64 bits.
bool is_overload(double value) {
  const double size = std::abs(value);
  return (size >= 9.9e37 && size < 3.5e38) || !(size <= kLargestReading);
}

bool is_among(std::span<const double> codes, double value) {
  return std::ranges::any_of(
      codes, [value](double code) { return value == code || value == static_cast<float>(code); });
}

}  // namespace

std::optional<double> switch_value(std::string_view text) {
  constexpr std::array<std::string_view, 16> kOffAndOn = {
      "off", "on",  "false",    "true",    "closed",   "open",   "close",  "opened",
      "no",  "yes", "disabled", "enabled", "inactive", "active", "falsch", "wahr"};
  const auto* const found = std::ranges::find(kOffAndOn, lower_case(text));
  return found == kOffAndOn.end() ? std::nullopt
                                  : std::optional(double((found - kOffAndOn.begin()) % 2));
}

bool holds_switch(const TableReader& table, std::size_t column) {
  return table.kind(column) == ColumnKind::text &&
         std::ranges::all_of(table.heading().sample,
                             [column](const auto& row) {
                               const std::string& cell = row[column];
                               return (is_missing_word(cell) && cell != "none") ||
                                      switch_value(cell) || is_fault_word(cell);
                             }) &&
         std::ranges::any_of(table.heading().sample, [column](const auto& row) {
           return switch_value(row[column]).has_value();
         });
}

bool may_hold_numbers_later(const TableReader& table, std::size_t column) {
  constexpr std::size_t kMostWords = 3;
  if (table.kind(column) != ColumnKind::text) return false;
  // Its source knows that these digits are text.
  if (sampled_kind(table.heading(), column, table.options()) == ColumnKind::number) return false;
  std::set<std::string_view> words;
  for (const auto& row : table.heading().sample) {
    if (!words.contains(row[column]) && !parse_number(row[column], table.decimal_mark(column)))
      words.insert(row[column]);
    if (words.size() > kMostWords) return false;
  }
  return true;
}

Gauge::Gauge(const TableReader& table, std::size_t column, std::optional<Status> status)
    : table_(&table), column_(column), status_(status), unit_(table.units()[column]) {}

Gauge::Gauge(const TableReader& table, const ReadingColumns& columns, std::string_view name,
             std::optional<Status> status)
    : table_(&table),
      column_(columns.value.value_or(0)),
      status_(status),
      unit_column_(columns.unit),
      name_column_(columns.name),
      name_(name) {}

// The rows to come help to judge the first. Most tables have no code, and never need this.
void Gauge::learn_from_sample() {
  if (std::exchange(knows_sample_, true)) return;
  for (const auto& row : table_->heading().sample) {
    double value = 0;
    if ((name_column_ && row[*name_column_] != name_) ||
        !parse_plain_number(row[column_], table_->decimal_mark(column_), value))
      continue;
    if (is_overload(value) || is_among(kCodes, value) || is_among(kDoubtfulCodes, value)) continue;
    least_ = std::min(least_, value);
    most_ = std::max(most_, value);
  }
}

void Gauge::convert_to(std::string unit) {
  if (!unit.empty()) unit_ = std::move(unit);
}

std::string_view Gauge::stated_unit() const {
  if (unit_column_) return table_->text(*unit_column_);
  if (!table_->units()[column_].empty()) return table_->units()[column_];
  if (unit_.empty()) return {};
  const std::string_view in_name = split_unit(table_->names()[column_]).unit;
  return in_name.empty() || !conversion(in_name, unit_) ? std::string_view() : in_name;
}

std::pair<double, double> Gauge::plain_range() const {
  const std::string_view unit = stated_unit();
  if (status_ || (!unit.empty() && unit != unit_)) return {HUGE_VAL, -HUGE_VAL};
  return {least_, most_};
}

// Whoever names the codes with `missing` has named them all.
bool Gauge::is_code(double value) {
  if (!table_->options().missing.empty()) return false;
  learn_from_sample();
  return value < 0 ? least_ > value / kCodeDistance : most_ > 0 && most_ < value / kCodeDistance;
}

void Gauge::note(const char* kind, std::string_view what) const {
  table_->notes().add_one(kind, [&] {
    return fmt::format("{}, such as {} at {}", spelled(what), in_quotes(table_->text(column_)),
                       table_->place(column_));
  });
}

double Gauge::converted(double value, std::string_view unit) {
  if (unit.empty() || unit == unit_) return value;
  if (unit_.empty()) {
    unit_ = unit;
    return value;
  }
  if (unit != other_unit_) conversion_ = conversion(other_unit_ = unit, unit_);
  if (conversion_ && !conversion_->changes()) return value;
  table_->notes().add_one(conversion_ ? "converted_units" : "mixed_units", [&] {
    return fmt::format(
        "readings in another unit than before, and {}converted, such as at {} ({}, not {})",
        conversion_ ? "" : "not ", table_->place(column_), unit, unit_);
  });
  return conversion_ ? (*conversion_)(value) : value;
}

// Among measurements, "Open" is a broken thermocouple.
std::optional<double> Gauge::read_switch(std::string_view text) {
  learn_from_sample();
  const auto is_bit = [](double value) { return value == 0 || value == 1; };
  if (least_ <= most_ && !(is_bit(least_) && is_bit(most_))) return std::nullopt;
  if (text != state_) {
    const std::optional<double> value = switch_value(text);
    if (!value) return std::nullopt;
    state_ = text;
    state_value_ = *value;
  }
  ++switches_;
  return state_value_;
}

std::optional<double> Gauge::reading() {
  const TableReader& table = *table_;
  if (const Trust trust = status_ ? status_->trust(table, column_) : Trust::good;
      trust != Trust::good) {
    const bool bad = trust == Trust::bad;
    table.notes().add_one(bad ? "bad_status" : "doubtful_status", [&, column = status_->column()] {
      return fmt::format("readings with {}, such as {} at {}",
                         spelled(bad ? "a bad status, read as no value"
                                     : "a doubtful status, kept unless `missing` names it"),
                         in_quotes(table.text(column)), table.place(column));
    });
    if (bad) return NAN;
  }
  if (!state_.empty() && table.text(column_) == state_) return read_switch(state_);
  const std::optional<double> number = table.try_number(column_);
  if (number && std::isnan(*number)) return number;
  if (number) {
    const double value = *number;
    if (value < least_ || value > most_) {
      if (is_overload(value) || (is_among(kCodes, value) && is_code(value))) {
        note("sentinels", "codes for an overload or a lack, read as no value");
        return NAN;
      }
      if (is_among(kDoubtfulCodes, value) && is_code(value)) {
        note("doubtful_codes", "readings looking like a code, kept unless `missing` names it");
      } else {
        least_ = std::min(least_, value);
        most_ = std::max(most_, value);
      }
    }
    return converted(value, stated_unit());
  }
  const std::string_view text = table.text(column_);
  const auto quantity = parse_quantity(text, table.decimal_mark(column_));
  if (!quantity) return read_switch(text);
  if (is_overload(quantity->value)) return NAN;
  if (quantity->bound != 0)
    note("beyond_limits",
         "readings beyond a limit, taken as half of a lower limit or as an upper one");
  const double value =
      quantity->bound == '<' && quantity->value > 0 ? quantity->value / 2 : quantity->value;
  return converted(value, quantity->unit.empty() ? stated_unit() : quantity->unit);
}

double Gauge::read() {
  const std::optional<double> value = reading();
  met_word_ = !value;
  if (value) {
    blanks_ += std::isnan(*value) ? 1 : 0;
  } else if (words_++ == 0) {
    first_word_ = in_quotes(table_->text(column_)) + " at " + table_->place(column_);
  }
  return value.value_or(NAN);
}

void Gauges::add(Gauge gauge) {
  columns_.push_back(gauge.column());
  plain_.push_back(gauge.plain_range());
  gauges_.push_back(std::move(gauge));
}

std::size_t Gauges::read(double* values) {
  if (std::exchange(revision_, table_->heading().revision) != table_->heading().revision) {
    std::ranges::transform(gauges_, plain_.begin(), &Gauge::plain_range);
  }
  table_->quick_numbers(columns_, values);
  std::size_t lacking = 0;
  all_plain_ = true;
  const std::span plain = plain_;
  for (std::size_t at = 0; at < plain.size(); ++at) {
    if (values[at] >= plain[at].first && values[at] <= plain[at].second) [[likely]]
      continue;
    all_plain_ = false;
    values[at] = gauges_[at].read();
    if (std::isnan(values[at])) {
      ++lacking;
    } else {
      plain[at] = gauges_[at].plain_range();
    }
  }
  return lacking;
}

std::size_t Gauges::read_ahead(std::size_t count, double* values, std::size_t stride) const {
  for (std::size_t at = 0; at < plain_.size() && count > 0; ++at, ++values) {
    table_->numbers_ahead(columns_[at], count, values, stride);
    const auto [least, most] = plain_[at];
    std::size_t row = 0;
    while (row < count && values[row * stride] >= least && values[row * stride] <= most) ++row;
    count = row;
  }
  return count;
}

void note_stray_words(Notes& notes, std::int64_t count, const std::string& first) {
  notes.add("stray_words", count, "words among numbers, read as no value, such as " + first);
}

bool is_held(std::span<const std::string> hold, const std::string& sensor) {
  return std::ranges::count(hold, "all") > 0 || find_name(hold, sensor);
}

void check_held(std::span<const std::string> hold, std::span<const std::string> sensors) {
  for (const std::string& name : hold) {
    if (name == "all" || name == "none" || find_name(sensors, name)) continue;
    throw InputError(message("there is no sensor {} to `hold`; give all, or some of {}",
                             in_quotes(name), list_names(sensors, 30)));
  }
}

}  // namespace fabtrace::io

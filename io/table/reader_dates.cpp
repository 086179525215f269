// The part of the reader that reads dates.
#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "io/option_names.hpp"
#include "io/table/reader.hpp"
#include "io/text/cells.hpp"
#include "io/text/dates.hpp"
#include "io/text/names.hpp"

namespace fabtrace::io {
namespace {

DateOrder order_in_heading(const Heading& heading) {
  for (const auto& row : heading.sample) {
    for (std::size_t column = 0; column < row.size(); ++column) {
      if (heading.kinds[column] == ColumnKind::number) continue;
      if (const DateOrder order = read_date(row[column]).proof(); order != DateOrder::automatic)
        return order;
    }
  }
  for (const Fact& fact : heading.facts) {
    if (const DateOrder order = read_date(fact.value).proof(); order != DateOrder::automatic)
      return order;
  }
  return DateOrder::automatic;
}

}  // namespace

TableReader::Dates& TableReader::dates(std::size_t column) const {
  if (dates_[column]) return *dates_[column];
  Dates& learnt = *(dates_[column] = std::make_unique<Dates>());
  learnt.zone = zone_;
  learnt.count = learn_date_count(heading(), column, decimal_mark(column));
  if (heading().kinds[column] != ColumnKind::date && learnt.count == DateCount::none) return learnt;
  std::vector<double> seen;
  for (std::size_t row = 0; row < heading().sample.size(); ++row) {
    const double time = sampled_time(row, column);
    if (!std::isnan(time) && !is_placeholder_date(time, NAN)) seen.push_back(time);
  }
  int lead_of_falls = 0;
  for (std::size_t at = 1; at < seen.size(); ++at)
    lead_of_falls += int{seen[at] < seen[at - 1]} - int{seen[at] > seen[at - 1]};
  if (learnt.zone && lead_of_falls > 0) learnt.zone->expect_newest_first();
  std::ranges::sort(seen);
  // Zero dates may be most of a column, and yet not all of it.
  if (!seen.empty())
    learnt.usual = is_placeholder_date(seen[seen.size() / 2], seen.back()) ? seen.back()
                                                                           : seen[seen.size() / 2];
  return learnt;
}

void TableReader::learn_date_order(const DateReadings& readings) const {
  if (date_order_ != DateOrder::automatic || readings.day_first == readings.month_first ||
      std::exchange(knows_sample_, true))
    return;
  date_order_ = order_in_heading(heading());
}

double TableReader::sampled_time(std::size_t row, std::size_t column) const {
  const std::string& cell = heading().sample[row][column];
  if (const auto number =
          cell.find(':') == cell.npos ? parse_number(cell, decimal_mark(column)) : std::nullopt) {
    const DateCount count = date_count(column);
    if (count == DateCount::none) return *number;
    return counted_date(count, *number, cell).value_or(Timestamp{NAN}).seconds;
  }
  if (const auto clock = parse_clock(cell)) return *clock;
  const DateReadings readings = read_date(cell);
  learn_date_order(readings);
  return readings.in_order(date_order_).value_or(readings.day_first.value_or(NAN));
}

Timestamp TableReader::timestamp(std::size_t column) const {
  const Dates& known = dates(column);
  std::optional<Timestamp> time = source_->timestamp(column);
  if (!time && known.count != DateCount::none) {
    if (const auto number = try_number(column)) {
      if (std::isnan(*number)) return {NAN};
      time =
          counted_date(known.count, *number, known.count == DateCount::digits ? text(column) : "");
      if (!time)
        fail(column, in_quotes(text(column)) +
                         " is not a date as the others in its column are; correct it");
      if (const std::string_view doubt = doubt_about(known.count); !doubt.empty()) {
        notes_.add_one("counted_dates", [&] {
          return fmt::format("dates read as {}, such as {} at {}", doubt,
                             format_date(time->seconds), place(column));
        });
      }
    }
  }
  if (!time) time = written_date(column);
  if (!is_placeholder_date(time->seconds, known.usual)) return *time;
  notes_.add_one("placeholder_dates", [&] {
    return fmt::format("dates standing for never or not yet, read as none, such as {} at {}",
                       in_quotes(text(column)), place(column));
  });
  return {NAN};
}

Timestamp TableReader::written_date(std::size_t column) const {
  const std::string_view cell = text(column);
  const DateReadings readings = read_date(cell);
  if (!readings.any()) {
    if (const auto count = try_number(column)) return {epoch_seconds(*count)};
    fail(column, in_quotes(cell) + " is not a date; write it like 2024-03-01 08:15:00");
  }
  if (std::ranges::count(options_.missing, cell) > 0) return {NAN};
  learn_date_order(readings);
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
  const std::optional<double> seconds = readings.in_order(order);
  if (!seconds) {
    fail(column, message("{} is no date with the {} first, as the others are read; correct it, or "
                         "give `date_order='day_first'` or `date_order='month_first'`",
                         in_quotes(cell), order == DateOrder::day_first ? "day" : "month"));
  }
  return readings.zone.empty() ? Timestamp{*seconds, readings.local}
                               : in_named_zone(*seconds, readings.zone, column);
}

Timestamp TableReader::in_named_zone(double local, std::string_view zone,
                                     std::size_t column) const {
  if (zone.find('/') == std::string_view::npos) {
    if (zone_) return {local, true};
    throw InputError(message(
        "{}: {} is the name of several zones; give `zone`, such as Asia/Taipei or America/Chicago",
        place(column), in_quotes(zone)));
  }
  std::optional<Zone>& named = dates(column).zone_in_cells;
  if (!named || named->name() != zone) named = Zone::named(zone);
  if (!named) fail(column, in_quotes(zone) + " is no known zone; write an offset, such as +01:00");
  return {named->to_utc(local)};
}

double TableReader::to_utc(Timestamp time, std::size_t column) const {
  if (!time.local || !zone_) return time.seconds;
  std::optional<Zone>& zone = dates(column).zone;
  return zone ? zone->to_utc(time.seconds) : time.seconds;
}

DateOrder find_date_order(const std::filesystem::path& path, const TextOptions& options) {
  TableReader table(path, options);
  if (const DateOrder order = order_in_heading(table.heading()); order != DateOrder::automatic)
    return order;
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

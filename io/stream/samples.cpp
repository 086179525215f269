#include "io/stream/samples.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <utility>

#include "io/limits.hpp"
#include "io/option_names.hpp"
#include "io/text/names.hpp"

namespace fabtrace::io {
namespace {

std::string no_number(const TableReader& table, std::size_t column) {
  return fmt::format("{}: {} is not a number", table.place(column), in_quotes(table.text(column)));
}

// Those that have a number somewhere, in the order they first come.
std::vector<std::string> sensors_in_file(StreamSettings settings) {
  settings.follow = false;
  settings.monitor = {};
  StreamRows rows(settings);
  const auto [name, value, unit] = rows.readings();
  std::vector<std::string> sensors;
  std::set<std::string, std::less<>> seen;
  for (bool more = name && value; more && sensors.size() < kMostColumns;) {
    try {
      more = rows.next();
      if (!more || seen.contains(rows.table().text(name.value_or(0)))) continue;
      const std::string_view cell = rows.table().text(value.value_or(0));
      if (!parse_quantity(cell, '.') && !switch_value(cell)) continue;
      sensors.push_back(*seen.emplace(rows.table().text(name.value_or(0))).first);
    } catch (const BadRow&) {
      continue;
    }
  }
  return sensors;
}

}  // namespace

StreamSamples::StreamSamples(const StreamSettings& settings)
    : settings_(settings), rows_(settings), gauges_(rows_.table()) {
  for (const std::size_t column : rows_.columns()) {
    names_.push_back(rows_.table().names()[column]);
    gauges_.add(Gauge(rows_.table(), column, rows_.status(column)));
  }
  if (rows_.readings().name) choose_sensors();
}

bool StreamSamples::is_wanted(const std::string& sensor) const {
  return !sensor.empty() && !find_name(settings_.ignore, sensor);
}

// A watcher's columns are fixed when it starts. A pipe shows its sensors in its first round.
void StreamSamples::choose_sensors() {
  std::error_code unknown;
  const bool whole_file = std::filesystem::is_regular_file(settings_.path, unknown);
  std::vector<std::string> found =
      whole_file ? sensors_in_file(settings_) : std::vector<std::string>();
  for (const std::string& name : settings_.columns) {
    const Place known = find_name(found, name);
    if (!known && whole_file && !settings_.follow) {
      throw InputError(message("no row of {} is of {}; give `columns` some of: {}",
                               rows_.table().source(), in_quotes(name), list_names(found, 30)));
    }
    names_.push_back(known ? found[*known] : name);
  }
  if (names_.empty()) names_ = settings_.resumed;
  if (!names_.empty()) return;
  constexpr std::size_t kMostAhead = 100'000;
  for (bool comes_round = !found.empty();
       (!comes_round || (!whole_file && rows_.table().ready())) && ahead_.size() < kMostAhead;) {
    try {
      if (!read_ahead()) break;
      const bool again = std::ranges::count(found, ahead_.back().sensor) > 0;
      if (!again) found.push_back(ahead_.back().sensor);
      comes_round = comes_round || again;
    } catch (const BadRow& error) {
      settings_.monitor.warn(fmt::format("skipped {}", error.what()));
    }
  }
  std::ranges::copy_if(found, std::back_inserter(names_),
                       [this](auto& name) { return is_wanted(name); });
  if (names_.empty())
    throw InputError(rows_.table().source() +
                     spelled(" has no reading to watch; check `where` and `ignore`"));
}

bool StreamSamples::read_ahead() {
  if (!rows_.next()) return false;
  const TableReader& table = rows_.table();
  const ReadingColumns& columns = rows_.readings();
  OneReading reading{std::string(table.text(columns.name.value_or(0)))};
  if (sensors_.size() > kMostColumns) {
    throw InputError(message("{}: more than the limit of {} sensors; check `sensor_name`",
                             table.source(), kMostColumns));
  }
  Gauge& gauge = sensors_
                     .try_emplace(reading.sensor, table, columns, reading.sensor,
                                  rows_.status(columns.value.value_or(0)))
                     .first->second;
  reading.value = gauge.read();
  if (gauge.met_word()) reading.problem = no_number(table, gauge.column());
  reading.seconds = read_clock();
  if (const auto& clock = rows_.clock()) reading.time = clock->text();
  ahead_.push_back(std::move(reading));
  return true;
}

// A sample ends when it is full, when a sensor comes again, or when the time moves on.
bool StreamSamples::gather(StreamSample& sample) {
  std::vector<bool> filled(names_.size());
  std::size_t count = 0;
  const auto has_more = [&] {
    try {
      return !ahead_.empty() || read_ahead();
    } catch (const BadRow& error) {
      if (count == 0) throw;
      sample.problems.emplace_back(error.what());
      return false;
    }
  };
  for (; count < names_.size() && has_more(); ahead_.pop_front()) {
    const OneReading& reading = ahead_.front();
    const auto [entry, is_new] = places_.try_emplace(reading.sensor);
    if (is_new)
      entry->second = is_wanted(reading.sensor) ? find_name(names_, reading.sensor) : std::nullopt;
    const Place place = entry->second;
    if (!place) {
      if (is_new && is_wanted(reading.sensor) && settings_.columns.empty()) {
        settings_.monitor.warn(message(
            "{} had no number when the watch began, and is not watched; `columns` can name it",
            in_quotes(reading.sensor)));
      }
      continue;
    }
    if (count > 0 && (filled[*place] || reading.time != opening_.time)) break;
    if (count++ == 0) opening_ = reading;
    filled[*place] = true;
    sample.values[*place] = reading.value;
    if (!reading.problem.empty()) sample.problems.push_back(reading.problem);
  }
  return count > 0;
}

bool StreamSamples::next(StreamSample& sample) {
  sample.problems.clear();
  sample.readable = true;
  sample.empty_rows_before = 0;
  sample.values.assign(names_.size(), NAN);
  if (rows_.readings().name) return gather(sample);
  if (!rows_.next()) return false;
  sample.empty_rows_before = rows_.table().empty_rows_before();
  if (gauges_.read(sample.values.data()) == 0) return true;
  std::size_t words = 0;
  for (std::size_t at = 0; at < names_.size(); ++at) {
    const Gauge& gauge = gauges_.all()[at];
    if (std::isnan(sample.values[at]) && gauge.met_word() && words++ == 0)
      sample.problems.push_back(no_number(rows_.table(), gauge.column()));
  }
  sample.readable = words < names_.size();
  return true;
}

std::span<const double> StreamSamples::written(const StreamSample& sample) {
  if (gauges_.all_plain()) return sample.values;
  written_.clear();
  bool any = false;
  for (const std::size_t column : rows_.columns()) {
    const std::optional<double> number = rows_.table().try_number(column);
    any = any || number;
    written_.push_back(number.value_or(NAN));
  }
  return any ? std::span(written_) : std::span<double>();
}

std::optional<std::string> StreamSamples::time() const {
  const std::optional<Clock>& clock = rows_.clock();
  if (!clock) return std::nullopt;
  return rows_.readings().name ? opening_.time : clock->text();
}

double StreamSamples::seconds() const {
  return rows_.readings().name ? opening_.seconds : read_clock();
}

double StreamSamples::read_clock() const {
  const std::optional<Clock>& clock = rows_.clock();
  try {
    return clock ? clock->read().seconds : NAN;
  } catch (const InputError& error) {
    // The time only labels events, so one that can't be read must not stop the watch.
    if (!std::exchange(warned_of_time_, true))
      settings_.monitor.warn(std::string("forecasts may give no time: ") + error.what());
    return NAN;
  }
}

}  // namespace fabtrace::io

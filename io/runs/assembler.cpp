#include "io/runs/assembler.hpp"

#include <algorithm>
#include <numeric>

namespace fabtrace::io {
namespace {

/// Sensors share a clock if together they have at most so many times as the busiest has alone.
constexpr double kSharedClock = 1.25;

// Takes `row` into `kept` unless they give a sensor different values.
bool merge_row(double* kept, const double* row, std::size_t width) {
  for (std::size_t sensor = 0; sensor < width; ++sensor) {
    if (std::islessgreater(kept[sensor], row[sensor])) return false;
  }
  for (std::size_t sensor = 0; sensor < width; ++sensor) {
    if (std::isnan(kept[sensor])) kept[sensor] = row[sensor];
  }
  return true;
}

void fill_steps(std::span<std::int32_t> steps, std::int32_t blank_step) {
  const auto first = std::ranges::find_if(steps, [](std::int32_t step) { return step != kNoStep; });
  std::int32_t current = first == steps.end() ? blank_step : *first;
  for (std::int32_t& step : steps) step = current = step == kNoStep ? current : step;
}

std::vector<double> distinct_times(std::span<const SensorReading> readings) {
  std::vector<double> times;
  for (const auto& reading : readings) {
    if (times.empty() || reading.time != times.back()) times.push_back(reading.time);
  }
  return times;
}

// A sensor that is logged on change has no pace that the others could follow.
bool is_evenly_paced(std::span<const double> times) {
  constexpr std::size_t kLeastTimes = 10;
  if (times.size() < kLeastTimes) return false;
  const double pace = (times.back() - times.front()) / static_cast<double>(times.size() - 1);
  return std::ranges::adjacent_find(times, [pace](double one, double next) {
           return next - one > 3 * pace;
         }) == times.end();
}

}  // namespace

Assembler::Assembler(const Collected& collected, std::vector<std::int32_t> sensor_of_field,
                     std::vector<bool> held, std::size_t max_gap, std::int32_t blank_step)
    : collected_(collected),
      sensor_of_field_(std::move(sensor_of_field)),
      held_(std::move(held)),
      width_(held_.size()),
      max_gap_(max_gap),
      blank_step_(blank_step) {
  for (const TableLayout& table : collected.tables) {
    std::size_t present = 0;
    bool in_order = table.fields.size() == width_;
    for (std::size_t slot = 0; slot < table.fields.size(); ++slot) {
      const std::int32_t sensor = sensor_of_field_[table.fields[slot]];
      present += sensor >= 0 ? 1 : 0;
      in_order = in_order && sensor == static_cast<std::int32_t>(slot);
    }
    has_every_sensor_.push_back(present == width_);
    in_sensor_order_.push_back(in_order);
  }
}

bool Assembler::needs_no_repair(const CollectedRun& run) const {
  return run.tidy && has_every_sensor_[run.stretches.front().table];
}

Repairs Assembler::append(const CollectedRun& run, RunSet& to) const {
  Repairs repairs;
  if (collected_.tables[run.stretches.front().table].readings) {
    append_readings(run, to, repairs);
  } else if (needs_no_repair(run)) {
    copy_rows(run, to);
  } else {
    append_rows(run, to, repairs);
  }
  const std::span times = std::span(to.time).subspan(to.offsets.back());
  const double origin = times.front();
  for (double& time : times) {
    // A date holds little more than microseconds, and the rest is rounding.
    time = run.clock.absolute ? std::rint((time - origin) * 1e6) / 1e6 : time - origin;
  }
  fill_steps(std::span(to.step).subspan(to.offsets.back()), blank_step_);
  to.offsets.push_back(std::ssize(to.time));
  return repairs;
}

void Assembler::copy_rows(const CollectedRun& run, RunSet& to) const {
  collected_.visit_rows(run, [&](const Stretch& stretch, const double* row) {
    const std::int32_t table = stretch.table;
    to.time.push_back(row[0]);
    to.step.push_back(static_cast<std::int32_t>(row[1]));
    row += kRowLead;
    if (in_sensor_order_[table]) {
      to.values.insert(to.values.end(), row, row + width_);
      return;
    }
    to.values.resize(to.values.size() + width_, NAN);
    double* const values = &to.values[to.values.size() - width_];
    for (const std::int32_t field : collected_.tables[table].fields) {
      if (const std::int32_t sensor = sensor_of_field_[field]; sensor >= 0) values[sensor] = *row;
      ++row;
    }
  });
}

void Assembler::append_rows(const CollectedRun& run, RunSet& to, Repairs& repairs) const {
  RunSet raw;
  raw.values.reserve(run.rows * width_);
  copy_rows(run, raw);
  std::vector<std::int32_t> tables;
  for (const Stretch& stretch : run.stretches) {
    tables.insert(tables.end(), stretch.rows, collected_.tables[stretch.table].file);
  }
  std::vector<std::size_t> order(run.rows);
  std::iota(order.begin(), order.end(), 0);
  if (run.newest_first) std::ranges::reverse(order);
  std::ranges::stable_sort(order, {}, [&raw](std::size_t row) { return raw.time[row]; });

  const std::size_t first = to.time.size();
  std::size_t group = 0;  // The first row with the current time.
  std::size_t merge_into = first;
  for (std::size_t at = 0; at < order.size(); ++at) {
    const std::size_t row = order[at];
    const double* const values = &raw.values[row * width_];
    if (at == 0 || raw.time[row] != to.time.back()) {
      group = row;
      merge_into = to.time.size();
    } else if (tables[row] != tables[group] &&
               merge_row(&to.values[merge_into * width_], values, width_)) {
      // Exports that overlap, or that each hold some of the sensors.
      merge_into = std::min(merge_into + 1, to.time.size() - 1);
      ++repairs.merged_rows;
      continue;
    } else {
      ++repairs.repeated_times;
    }
    to.time.push_back(raw.time[row]);
    to.step.push_back(raw.step[row]);
    to.values.insert(to.values.end(), values, values + width_);
  }

  std::vector<bool> lacking(width_);
  for (std::size_t at = first * width_; at < to.values.size(); ++at) {
    if (std::isnan(to.values[at])) lacking[at % width_] = true;
  }
  std::vector<SensorReading> readings;
  for (std::size_t sensor = 0; sensor < width_; ++sensor) {
    if (!lacking[sensor]) continue;
    readings.clear();
    for (std::size_t sample = first; sample < to.time.size(); ++sample) {
      const double value = to.values[sample * width_ + sensor];
      if (!std::isnan(value)) readings.push_back({to.time[sample], value, sample - first});
    }
    fill_sensor(run, readings, sensor, to, repairs);
  }
}

void Assembler::append_readings(const CollectedRun& run, RunSet& to, Repairs& repairs) const {
  std::vector<std::vector<SensorReading>> series(width_);
  std::vector<SensorReading> steps;
  collected_.visit_rows(run, [&](const Stretch&, const double* row) {
    steps.push_back({row[0], row[1]});
    const std::int32_t sensor = sensor_of_field_[static_cast<std::size_t>(row[kRowLead])];
    if (sensor >= 0) series[sensor].push_back({row[0], row[kRowLead + 1]});
  });
  std::ranges::stable_sort(steps, {}, &SensorReading::time);
  std::vector<double> busiest;
  for (std::size_t sensor = 0; sensor < width_; ++sensor) {
    auto& readings = series[sensor];
    if (run.newest_first) std::ranges::reverse(readings);
    std::ranges::stable_sort(readings, {}, &SensorReading::time);
    std::vector<double> own = distinct_times(readings);
    repairs.repeated_times += std::ssize(readings) - std::ssize(own);
    if ((!held_[sensor] || is_evenly_paced(own)) && own.size() > busiest.size())
      busiest = std::move(own);
  }
  std::vector<double> times = distinct_times(steps);
  if (!busiest.empty() && double(times.size()) > kSharedClock * double(busiest.size())) {
    times = std::move(busiest);
  }

  auto next_step = steps.begin();
  double step = kNoStep;
  for (const double time : times) {
    for (; next_step != steps.end() && next_step->time <= time; ++next_step) {
      if (next_step->value != kNoStep) step = next_step->value;
    }
    to.time.push_back(time);
    to.step.push_back(static_cast<std::int32_t>(step));
  }
  to.values.resize(to.time.size() * width_, NAN);
  for (std::size_t sensor = 0; sensor < width_; ++sensor) {
    std::erase_if(series[sensor], [](const auto& reading) { return std::isnan(reading.value); });
    std::size_t sample = 0;
    for (SensorReading& reading : series[sensor]) {
      while (sample < times.size() && times[sample] < reading.time) ++sample;
      reading.sample = sample;
    }
    fill_sensor(run, series[sensor], sensor, to, repairs);
  }
}

void Assembler::fill_sensor(const CollectedRun& run, std::span<const SensorReading> readings,
                            std::size_t sensor, RunSet& to, Repairs& repairs) const {
  const std::span<const double> times = std::span(to.time).subspan(to.offsets.back());
  double* const values = &to.values[to.offsets.back() * width_ + sensor];
  const double before = run.held.empty() ? NAN : run.held[sensor];
  if (held_[sensor] && !(readings.empty() && std::isnan(before))) {
    hold(readings, std::isnan(before) ? readings.front().value : before, times.size(), values,
         width_);
    return;
  }
  constexpr std::size_t kSamplesForEachReading = 4;
  if (!readings.empty() && readings.size() * kSamplesForEachReading < times.size())
    repairs.sparse = static_cast<std::int32_t>(sensor);
  if (readings.empty()) {
    repairs.absent.push_back(static_cast<std::int32_t>(sensor));
  } else if (has_long_gap(readings, times.size(), max_gap_)) {
    repairs.gapped.push_back(static_cast<std::int32_t>(sensor));
    for (const auto& reading : readings) {
      if (reading.sample < times.size()) values[reading.sample * width_] = reading.value;
    }
  } else {
    repairs.interpolated += static_cast<std::int64_t>(interpolate(readings, times, values, width_));
  }
}

}  // namespace fabtrace::io

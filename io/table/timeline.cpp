#include "io/table/timeline.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <vector>

#include "io/option_names.hpp"
#include "io/text/dates.hpp"
#include "io/text/names.hpp"

namespace fabtrace::io {
namespace {

constexpr double kHour = 3600;
/// Around a jump, a clock goes on within so many of its usual steps.
constexpr double kSlackSteps = 3;

class Mender {
 public:
  Mender(std::span<const double> times, std::span<const std::int32_t> steps,
         const ClockStyle& style, double pace)
      : times_(times),
        steps_(steps),
        style_(style),
        pace_(pace),
        least_(*std::ranges::min_element(times)) {}

  /// Fills `mended` unless the answer is none.
  Mend mend(std::vector<double>& mended) const {
    Mend found = Mend::none;
    bool slips = false;
    double offset = 0;
    std::size_t first = 0;  // Since the last jump.
    mended.assign(times_.begin(), times_.end());
    for (std::size_t at = 1; at < times_.size(); ++at) {
      const double move = times_[at] - times_[at - 1];
      if (is_summer_time(at)) {
        offset += move < 0 ? kHour : -kHour;
        found = Mend::summer_time;
      } else if (move == 0 && first + 1 == at && changes_step(at) && !style_.absolute) {
        // A step of one sample, which counts only if the clock starts again elsewhere too.
        offset += pace_;
        first = at;
      } else if (move < 0) {
        if (const double period = period_of_wrap(move); period > 0) {
          offset += period;
          found = Mend::wraps;
        } else if (starts_again(first, at)) {
          offset += pace_ - move;
          found = Mend::restarts;
        } else if (-move <= kSlackSteps * pace_) {
          slips = true;
        } else {
          return Mend::none;
        }
        first = at;
      }
      mended[at] += offset;
    }
    return slips && found == Mend::restarts ? Mend::none : found;
  }

 private:
  [[nodiscard]] bool changes_step(std::size_t at) const {
    return !steps_.empty() && steps_[at] != steps_[at - 1];
  }

  // Clocks change on the hour, at night. A pause of an hour is ordinary, so it must also be the
  // right day of the year.
  [[nodiscard]] bool is_summer_time(std::size_t at) const {
    namespace chrono = std::chrono;
    constexpr double kSlowestPace = 1200;
    const double time = times_[at];
    const double move = time - times_[at - 1];
    const double real_move = move < 0 ? move + kHour : move - kHour;
    const double slack = std::min(kSlackSteps * pace_, kSlowestPace);
    if (!style_.local || !style_.absolute || pace_ > kSlowestPace || real_move <= 0 ||
        real_move > slack)
      return false;
    const double hour = std::floor(std::fmod(time, kDay) / kHour);
    if (std::fmod(time, kHour) > real_move || hour < 1 || hour > 4) return false;
    const chrono::sys_days day{chrono::days(static_cast<int>(time / kDay))};
    const auto month = static_cast<unsigned>(chrono::year_month_day(day).month());
    return move < 0 ||
           (chrono::weekday(day) == chrono::Sunday && (month == 3 || month == 9 || month == 10));
  }

  // Midnight, a clock of twelve hours or of minutes alone, and counters of 16 and 32 bits.
  [[nodiscard]] double period_of_wrap(double move) const {
    constexpr double kLeastSteps = 20;
    for (const double period : {kDay, kDay / 2, style_.absolute ? 0 : kHour, 0x1p15 * style_.unit,
                                0x1p16 * style_.unit, 0x1p31 * style_.unit, 0x1p32 * style_.unit}) {
      if (period > kLeastSteps * pace_ && move + period > 0 && move + period <= kSlackSteps * pace_)
        return period;
    }
    return 0;
  }

  [[nodiscard]] bool starts_again(std::size_t first, std::size_t at) const {
    constexpr std::size_t kLeastRows = 3;
    const bool new_step = changes_step(at);
    if (style_.absolute || times_[at] > least_ + (new_step ? 1.5 : 0.45) * pace_) return false;
    std::size_t end = at + 1;
    while (end < times_.size() && times_[end] >= times_[end - 1]) ++end;
    // Or these are blocks of rows out of order, which fit together when sorted.
    const double hole = times_[first] - times_[end - 1];
    if (hole > 0 && (new_step || hole <= kSlackSteps * pace_ || times_[at] > kSlackSteps * pace_))
      return false;
    if (!new_step) return at - first >= kLeastRows && end - at >= kLeastRows;
    // One row of an earlier step is a stray.
    return end - at > 1 || std::ranges::count(steps_.first(at), steps_[at]) == 0;
  }

  std::span<const double> times_;
  std::span<const std::int32_t> steps_;
  ClockStyle style_;
  double pace_;
  double least_;
};

}  // namespace

Mended mend_times(std::span<double> times, std::span<const std::int32_t> steps,
                  const ClockStyle& style) {
  std::vector<double> rises;
  std::size_t falls = 0;
  for (std::size_t at = 1; at < times.size(); ++at) {
    if (times[at] > times[at - 1]) rises.push_back(times[at] - times[at - 1]);
    falls += times[at] < times[at - 1] ? 1 : 0;
  }
  if (falls > rises.size()) {
    std::ranges::reverse(times);
    const Mend mend = mend_times(times, std::vector(steps.rbegin(), steps.rend()), style).mend;
    std::ranges::reverse(times);
    return {mend, rises.empty() || mend != Mend::none};
  }
  if (rises.empty()) return {};
  const auto middle = rises.begin() + (std::ssize(rises) - 1) / 2;
  std::nth_element(rises.begin(), middle, rises.end());
  std::vector<double> mended;
  const Mend mend = Mender(times, steps, style, *middle).mend(mended);
  if (mend != Mend::none) std::ranges::copy(mended, times.begin());
  return {mend};
}

void note_mend(Notes& notes, Mend mend, const std::string& where) {
  if (mend == Mend::summer_time) {
    notes.add("summer_time", 1,
              message("clocks jumping by an hour at night, taken as summer time, such as {}; "
                      "`zone` makes the dates exact",
                      where));
  } else if (mend == Mend::wraps) {
    notes.add("clock_wraps", 1, "clocks wrapping around, and continued, such as " + where);
  } else if (mend == Mend::restarts) {
    notes.add("clock_restarts", 1,
              message("clocks starting again within a run, and continued, such as {}; if those are "
                      "several runs, give `run` more columns",
                      where));
  }
}

void StrayDates::open_month(double date, const TableReader& table, std::size_t column) {
  current_from_ = std::floor(date / kMonth) * kMonth;
  current_ = &months_[current_from_];
  if (current_->count++ == 0)
    current_->first = in_quotes(table.text(column)) + " at " + table.place(column);
}

DateRange StrayDates::judge(Notes& notes, std::string_view consequence) const {
  constexpr double kLeastDistance = 10 * kMonth;
  constexpr std::int64_t kDatesForEachStray = 50;
  struct Era {
    DateRange range;
    std::int64_t count;
    const std::string* first;
  };
  std::vector<Era> eras;
  std::int64_t total = 0;
  for (const auto& [from, month] : months_) {
    if (eras.empty() || from - eras.back().range.to >= kLeastDistance)
      eras.push_back({{from}, 0, &month.first});
    eras.back().range.to = from + kMonth;
    eras.back().count += month.count;
    total += month.count;
  }
  DateRange usual;
  if (eras.size() < 2) return usual;
  const Era& main = *std::ranges::max_element(eras, {}, &Era::count);
  if (4 * main.count < 3 * total) return usual;
  const auto is_stray = [&](const Era& era) {
    const double distance =
        std::max(era.range.from - main.range.to, main.range.from - era.range.to);
    // A move has two dates.
    if (era.count > std::max<std::int64_t>(2, total / kDatesForEachStray) ||
        distance <= main.range.to - main.range.from)
      return false;
    notes.add("stray_dates", era.count,
              fmt::format("dates far from all others, {}, such as {}", consequence, *era.first));
    return true;
  };
  for (auto era = eras.begin(); is_stray(*era); ++era) usual.from = era->range.to;
  for (auto era = eras.rbegin(); is_stray(*era); ++era) usual.to = era->range.from - 1;
  return usual;
}

}  // namespace fabtrace::io

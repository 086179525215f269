#include <algorithm>
#include <cmath>

#include "io/table/clock.hpp"
#include "io/table/source_view.hpp"
#include "io/text/cells.hpp"
#include "io/text/dates.hpp"
#include "io/text/names.hpp"
#include "io/text/units.hpp"

namespace fabtrace::io {
namespace {

struct ClockPair {
  std::size_t time;
  std::size_t value;
};

// What is left of a clock's name: "temp" for "Temp Time", and "" for "Time", "Time.1" or "Time 2".
std::optional<std::string> owner_of_clock(const std::string& name) {
  // Tables of spectra have thousands of names to dismiss.
  if (name.find_first_of("tTxX") == name.npos) return std::nullopt;
  std::string stem = split_time_unit(name.substr(0, name.find(" (column "))).stem;
  for (const std::string_view word : {"timestamp", "datetime", "time", "xvalue", "zeit"}) {
    const std::size_t at = stem.find(word);
    if (at == stem.npos) continue;
    stem.erase(at, word.size());
    return stem.find_first_not_of("0123456789") == stem.npos ? "" : stem;
  }
  return std::nullopt;
}

// The first and the last time of the sample, if the column behaves like a clock.
std::optional<std::pair<double, double>> span_of_clock(const RowSource& source,
                                                       std::size_t column) {
  std::size_t rises = 0;
  std::size_t others = 0;
  double before = NAN;
  std::pair<double, double> span{NAN, NAN};
  for (const auto& row : source.heading().sample) {
    const std::string& cell = row[column];
    const DateReadings date = read_date(cell);
    const double time = parse_number(cell, source.decimal_mark(column))
                            .value_or(parse_clock(cell).value_or(
                                date.day_first.value_or(date.month_first.value_or(NAN))));
    if (!std::isnan(time) && !std::isnan(before)) ++(time > before ? rises : others);
    before = time;
    span = {std::fmin(span.first, time), std::fmax(span.second, time)};
  }
  // It may start again with each run.
  return rises >= 2 * others ? std::optional(span) : std::nullopt;
}

// Named alike and of about the same times: "Timestamp" and "Time" are two views of one clock, and
// "RF Time" beside "Time" is a counter.
bool are_fellow_clocks(const RowSource& source, std::size_t one, std::size_t other) {
  const Heading& heading = source.heading();
  const auto first = span_of_clock(source, one);
  const auto second = span_of_clock(source, other);
  if (!first || !second || heading.kinds[one] != heading.kinds[other] ||
      (owner_of_clock(heading.names[one]) == "") != (owner_of_clock(heading.names[other]) == ""))
    return false;
  const double reach = std::max({first->second - first->first, second->second - second->first,
                                 kDay * double(first->first > kLeastEpoch)});
  return !(std::abs(first->first - second->first) > reach);
}

std::vector<ClockPair> find_clock_pairs(const RowSource& source) {
  const Heading& heading = source.heading();
  std::vector<ClockPair> pairs;
  if (std::ranges::count_if(heading.names,
                            [](auto& name) { return owner_of_clock(name).has_value(); }) < 2)
    return pairs;
  std::size_t clocks = 0;
  for (std::size_t time = 0; time + 1 < heading.names.size(); ++time) {
    const auto owner = owner_of_clock(heading.names[time]);
    if (!owner || heading.kinds[time] == ColumnKind::text || !span_of_clock(source, time)) continue;
    const std::size_t before = pairs.size();
    for (std::size_t value = time + 1; value < heading.names.size(); ++value) {
      const std::string& name = heading.names[value];
      const std::string stem = split_time_unit(name).stem;
      const bool its_own =
          owner->empty() || stem == *owner || stem == *owner + "value" || stem == *owner + "valuey";
      if (!its_own || owner_of_clock(name)) break;
      const bool labels = is_named_as(Role::run, name) || is_named_as(Role::step, name) ||
                          heading.kinds[value] == ColumnKind::text ||
                          heading.kinds[value] == ColumnKind::date;
      if (!labels) pairs.push_back({time, value});
    }
    const bool like_the_first =
        pairs.size() > before && are_fellow_clocks(source, pairs[0].time, time);
    clocks += like_the_first ? 1 : 0;
    if (!like_the_first) pairs.resize(before);
  }
  const auto is_paired = [&pairs](std::size_t column) {
    return std::ranges::any_of(
        pairs, [column](auto pair) { return pair.time == column || pair.value == column; });
  };
  for (std::size_t column = 0; clocks > 1 && column < heading.names.size(); ++column) {
    const std::string& name = heading.names[column];
    const bool label = std::ranges::any_of(
        std::array{Role::run, Role::step, Role::chamber, Role::tool, Role::recipe, Role::counter},
        [&name](Role role) { return is_named_as(role, name); });
    // A sensor with no clock of its own shows that the table is an ordinary one.
    if (heading.kinds[column] == ColumnKind::number && !label && !is_paired(column)) return {};
  }
  return clocks > 1 ? pairs : std::vector<ClockPair>();
}

class PairedClocks final : public SourceView {
 public:
  PairedClocks(Source source, std::vector<ClockPair> pairs)
      : SourceView(std::move(source)), pairs_(std::move(pairs)), next_(pairs_.size()) {
    const Heading& wide = inner_->heading();
    for (std::size_t column = 0; column < wide.names.size(); ++column) {
      if (std::ranges::none_of(pairs_, [column](auto pair) {
            return pair.time == column || pair.value == column;
          })) {
        add_column(wide.names[column], wide.kinds[column], column);
      }
    }
    const std::size_t clock = pairs_[0].time;
    time_ = add_column("time", wide.kinds[clock], clock);
    if (heading_.units[time_].empty()) heading_.units[time_] = split_unit(wide.names[clock]).unit;
    add_column("sensor", ColumnKind::text);
    add_column("value", ColumnKind::number);
    add_column("unit", ColumnKind::text);
    for (const auto& row : wide.sample) {
      for (const ClockPair& pair : pairs_) {
        show(pair);
        if (heading_.sample.size() < kSampleRows && !row[pair.time].empty()) add_to_sample(row);
      }
    }
  }

  bool next() override {
    for (;;) {
      if (next_ == pairs_.size()) {
        if (!inner_->next()) return false;
        next_ = 0;
      }
      // The slower sensors end further up.
      const ClockPair& pair = pairs_[next_++];
      if (inner_->text(pair.time).empty() && inner_->text(pair.value).empty()) continue;
      show(pair);
      return true;
    }
  }

  [[nodiscard]] bool ready() const override { return next_ < pairs_.size() || inner_->ready(); }

 private:
  void show(const ClockPair& pair) {
    from_[time_] = pair.time;
    own_[time_ + 1] = inner_->heading().names[pair.value];
    from_[time_ + 2] = pair.value;
    own_[time_ + 3] = inner_->heading().units[pair.value];
  }

  std::vector<ClockPair> pairs_;
  std::size_t next_;
  std::size_t time_ = 0;  ///< Followed by the sensor, the value and the unit.
};

}  // namespace

Source with_one_clock(Source source, const ReadOptions& options) {
  const ColumnRoles& columns = options.columns;
  if (!columns.time.empty() || !columns.sensor_name.empty() || !columns.value.empty())
    return source;
  std::vector<ClockPair> pairs = find_clock_pairs(*source);
  if (pairs.empty()) return source;
  return std::make_unique<PairedClocks>(std::move(source), std::move(pairs));
}

}  // namespace fabtrace::io

#include "io/table/date_counts.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "io/text/cells.hpp"
#include "io/text/dates.hpp"
#include "io/text/names.hpp"
#include "io/text/units.hpp"

namespace fabtrace::io {
namespace {

constexpr double kYear2000 = 946'684'800;
/// Later counts are more likely LabVIEW's, for which this is 1999.
constexpr double kYear2065 = 2'997'993'600;

/// The year 2000 in the largest unit, a spreadsheet's days.
constexpr double kLeastCount = 36526;

struct CountedCell {
  double number;
  std::string_view text;
};

// All but a few, so that one slip doesn't change the meaning of a column.
bool mostly_recent(const std::vector<CountedCell>& cells, DateCount count) {
  const auto recent = std::ranges::count_if(cells, [count](const CountedCell& cell) {
    const auto date = counted_date(count, cell.number, cell.text);
    return date && date->seconds >= kYear2000 && date->seconds < kYear2065;
  });
  return 4 * recent > 3 * std::ssize(cells);
}

// Seconds since midnight are as large as day numbers, but are seldom written to five places, and
// then neither creep by thousandths nor fall on whole seconds when taken as days.
bool has_fractions_of_days(const std::vector<CountedCell>& cells, bool may_be_seconds, char mark) {
  constexpr double kCreep = 0.002;
  const auto is_long = [](const CountedCell& cell) {
    return std::abs(std::remainder(cell.number, 1e-4)) > 1e-7;
  };
  if (std::ranges::none_of(cells, is_long)) return false;
  if (!may_be_seconds) return true;
  std::size_t places = 0;
  std::size_t creeping = 0;
  for (std::size_t at = 0; at < cells.size(); ++at) {
    const std::string_view text = cells[at].text;
    places = std::max(places, text.size() - 1 - std::min(text.rfind(mark), text.size() - 1));
    creeping += at > 0 && std::abs(cells[at].number - cells[at - 1].number) < kCreep ? 1 : 0;
  }
  const double rounding = kDay * std::pow(10, -static_cast<double>(places)) + 1e-3;
  return 2 * creeping >= cells.size() || std::ranges::all_of(cells, [&](const CountedCell& cell) {
           return std::abs(std::remainder(cell.number * kDay, 1)) < rounding;
         });
}

}  // namespace

DateCount learn_date_count(const Heading& heading, std::size_t column, char mark) {
  std::vector<CountedCell> cells;
  for (const auto& row : heading.sample) {
    const auto number =
        row[column].find(':') == std::string::npos ? parse_number(row[column], mark) : std::nullopt;
    if (number && *number > 0) cells.push_back({*number, row[column]});
  }
  if (cells.empty() || cells[cells.size() / 2].number < kLeastCount) return DateCount::none;
  auto [stem, unit] = split_time_unit(heading.names[column]);
  if (const auto named = seconds_in(heading.units[column])) unit = named;
  const bool named_date = stem.ends_with("date") || stem.ends_with("datetime") || stem == "datum";
  const bool days_alone =
      std::ranges::all_of(cells, [](auto& cell) { return cell.text.size() == 8; });
  if (!unit && (named_date || !days_alone) && mostly_recent(cells, DateCount::digits)) {
    return DateCount::digits;
  }
  // Ticks pass for nanoseconds since 1970, though of no recent year.
  for (const DateCount count : {DateCount::since_1970, DateCount::ticks, DateCount::filetime}) {
    if (mostly_recent(cells, count)) return count;
  }
  if (unit.value_or(1) == 1 && mostly_recent(cells, DateCount::labview)) return DateCount::labview;
  const bool may_be_seconds = stem == "t" || stem == "time" || stem.starts_with("elapsed");
  if (unit ? *unit == kDay : named_date || has_fractions_of_days(cells, may_be_seconds, mark)) {
    for (const DateCount count : {DateCount::spreadsheet, DateCount::matlab}) {
      if (mostly_recent(cells, count)) return count;
    }
  }
  return DateCount::none;
}

std::optional<Timestamp> counted_date(DateCount count, double number, std::string_view text) {
  constexpr double kFrom1904 = 2'082'844'800;
  constexpr double kFrom1601 = 11'644'473'600;
  constexpr double kFromYear1 = 62'135'596'800;
  constexpr double kMatlabDaysTo1899 = 693'960;
  const auto local = [](double seconds) {
    return std::isnan(seconds) ? std::nullopt : std::optional(Timestamp{seconds, true});
  };
  switch (count) {
    case DateCount::labview:
      return Timestamp{number - kFrom1904};
    case DateCount::filetime:
      return Timestamp{number / 1e7 - kFrom1601};
    case DateCount::ticks:
      return local(number / 1e7 - kFromYear1);
    case DateCount::spreadsheet:
      return local(day_number_seconds(number));
    case DateCount::matlab:
      return local(day_number_seconds(number - kMatlabDaysTo1899));
    case DateCount::digits:
      return local(number == 0 ? -kFromYear1 : read_digits(text).value_or(NAN));
    default:
      return Timestamp{epoch_seconds(number)};
  }
}

std::string_view doubt_about(DateCount count) {
  switch (count) {
    case DateCount::labview:
      return "seconds since 1904, as LabVIEW counts them";
    case DateCount::matlab:
      return "MATLAB's day numbers";
    default:
      return "";
  }
}

bool is_placeholder_date(double seconds, double usual) {
  constexpr double kYear1754 = -6'816'268'800;
  constexpr double kLastDayOf2099 = 4'102'358'400;
  constexpr double kYear2999 = 32'472'144'000;
  constexpr double kYear1900 = -2'208'988'800;
  if (seconds > kYear2000 && seconds < kLastDayOf2099) return false;
  if (seconds < kYear1754 || seconds >= kYear2999) return true;
  // In any zone, and spreadsheets start on the last days of 1899.
  const auto near = [seconds](double day) { return std::abs(seconds - day) <= 2 * kDay; };
  return std::abs(seconds - usual) > 365 * kDay &&
         (near(0) || near(kYear1900) || near(kLastDayOf2099));
}

}  // namespace fabtrace::io

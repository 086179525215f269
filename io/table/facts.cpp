#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "io/table/roles.hpp"
#include "io/table/source_view.hpp"
#include "io/text/cells.hpp"
#include "io/text/dates.hpp"
#include "io/text/names.hpp"
#include "io/text/units.hpp"

namespace fabtrace::io {
namespace {

bool has_column_for(const Heading& heading, Role role) {
  return std::ranges::any_of(heading.names,
                             [role](const std::string& name) { return is_named_as(role, name); });
}

bool has_dates(const Heading& heading) {
  return !heading.sample.empty() &&
         std::ranges::any_of(heading.sample[0],
                             [](const std::string& cell) { return read_date(cell).any(); });
}

// Seconds between samples, for a table with no times.
std::optional<double> stated_interval(const Heading& heading) {
  for (std::size_t column = 0; column < heading.names.size(); ++column) {
    const std::string stem = split_time_unit(heading.names[column]).stem;
    const bool clock = heading.kinds[column] == ColumnKind::date || stem == "t" ||
                       stem == "xvalue" || stem.find("time") != stem.npos ||
                       rank_in(Role::time, stem);
    if (clock && heading.kinds[column] != ColumnKind::empty &&
        heading.kinds[column] != ColumnKind::text)
      return std::nullopt;
  }
  for (const Fact& fact : heading.facts) {
    const auto [stem, unit] = split_time_unit(fact.name);
    const auto quantity = parse_quantity(fact.value, '.');
    if (!quantity || !(quantity->value > 1e-12 && quantity->value < 1e12)) continue;
    if (stem == "deltax" || stem == "dt" || stem == "interval" || stem == "sampleinterval" ||
        stem == "samplinginterval" || stem == "sampleperiod" || stem == "samplingperiod") {
      return quantity->value * seconds_in(quantity->unit).value_or(unit.value_or(1));
    }
    const auto hertz =
        conversion(quantity->unit.empty() ? split_unit(fact.name).unit : quantity->unit, "Hz");
    if (hertz && (stem == "samplerate" || stem == "samplingrate"))
      return 1 / (*hertz)(quantity->value);
  }
  return std::nullopt;
}

std::vector<std::string> names_in_options(const Heading& heading, const ReadOptions& options) {
  const ColumnRoles& columns = options.columns;
  std::vector<std::string> names = key_parts(heading.names, columns.chamber);
  names.insert(names.end(), {columns.recipe, columns.start});
  for (const auto* list : {&columns.run, &columns.meta, &options.labels})
    names.insert(names.end(), list->begin(), list->end());
  for (const RunFilter& filter : options.where) names.push_back(filter.column);
  return names;
}

std::vector<std::size_t> useful_facts(const Heading& heading, const ReadOptions& options,
                                      bool describes_run) {
  const std::vector<std::string> named = names_in_options(heading, options);
  const bool one_run = describes_run && !has_column_for(heading, Role::run);
  const bool has_chamber =
      has_column_for(heading, Role::chamber) || has_column_for(heading, Role::tool);
  const auto identifies = [&](const Fact& fact) {
    const auto fills = [&](Role role) {
      return is_named_as(role, fact.name) && !has_column_for(heading, role);
    };
    return describes_run &&
           ((one_run && fills(Role::run)) || fills(Role::recipe) || fills(Role::lot) ||
            ((one_run || !has_chamber) && (fills(Role::chamber) || fills(Role::tool))));
  };
  // Or these lines are only the title of an export.
  const bool about_the_run = one_run && std::ranges::any_of(heading.facts, identifies);
  std::vector<std::size_t> useful;
  for (std::size_t at = 0; at < heading.facts.size(); ++at) {
    const Fact& fact = heading.facts[at];
    if (find_name(heading.names, fact.name) || is_named_as(Role::time_of_day, fact.name)) continue;
    const bool wanted = is_named_as(Role::start, fact.name)
                            ? one_run && read_date(fact.value).any() && !has_dates(heading)
                            : about_the_run || identifies(fact);
    if (wanted || find_name(named, fact.name)) useful.push_back(at);
  }
  return useful;
}

class FactColumns final : public SourceView {
 public:
  FactColumns(Source source, std::vector<std::size_t> facts, std::optional<double> interval)
      : SourceView(std::move(source)), facts_(std::move(facts)), interval_(interval) {
    const Heading& plain = inner_->heading();
    if (interval_) add_column("time", ColumnKind::number);
    for (std::size_t column = 0; column < plain.names.size(); ++column) {
      // LabVIEW leaves its column of times empty.
      const std::string key = name_key(plain.names[column]);
      if (!interval_ || (key != "xvalue" && key != "time"))
        add_column(plain.names[column], plain.kinds[column], column);
    }
    for (const std::size_t at : facts_) {
      const Fact& fact = plain.facts[at];
      const bool date = is_named_as(Role::start, fact.name) && read_date(fact.value).any();
      add_column(fact.name, date ? ColumnKind::date : ColumnKind::text);
    }
    heading_.fact_columns = facts_.size();
    update();
    for (const auto& row : plain.sample) {
      count_row();
      add_to_sample(row);
    }
    rows_ = 0;
  }

  bool next() override {
    if (!inner_->next()) return false;
    if (heading_.revision != inner_->heading().revision) update();
    count_row();
    return true;
  }

  void numbers(std::span<const std::size_t> columns, double* values) const override {
    const auto is_shown_as_it_is = [this](std::size_t column) { return from_[column] == column; };
    std::ranges::all_of(columns, is_shown_as_it_is) ? inner_->numbers(columns, values)
                                                    : RowSource::numbers(columns, values);
  }

 private:
  void count_row() {
    if (interval_) own_[0] = fmt::format("{:.12g}", *interval_ * static_cast<double>(rows_++));
  }

  void update() {
    const Heading& plain = inner_->heading();
    heading_.revision = plain.revision;
    for (std::size_t column = 0; column < from_.size(); ++column) {
      if (from_[column] != kOwn) heading_.units[column] = plain.units[from_[column]];
    }
    const auto clock = std::ranges::find_if(plain.facts, [](const Fact& fact) {
      return (is_named_as(Role::time_of_day, fact.name) || is_named_as(Role::start, fact.name)) &&
             parse_clock(fact.value);
    });
    const bool rows_have_times = std::ranges::count(plain.kinds, ColumnKind::date) > 0;
    std::size_t column = from_.size() - facts_.size();
    for (const std::size_t at : facts_) {
      std::string& value = own_[column] = plain.facts[at].value;
      const bool day_alone =
          heading_.kinds[column++] == ColumnKind::date && value.find(':') == value.npos;
      if (day_alone && clock != plain.facts.end() && !rows_have_times) value += " " + clock->value;
    }
  }

  std::vector<std::size_t> facts_;
  std::optional<double> interval_;
  std::int64_t rows_ = 0;
};

}  // namespace

Source with_facts(Source source, const ReadOptions& options, bool describes_run) {
  if (source->heading().facts.empty()) return source;
  std::vector<std::size_t> facts = useful_facts(source->heading(), options, describes_run);
  const auto interval =
      options.columns.time.empty() ? stated_interval(source->heading()) : std::nullopt;
  if (facts.empty() && !interval) return source;
  return std::make_unique<FactColumns>(std::move(source), std::move(facts), interval);
}

}  // namespace fabtrace::io

// Layouts that can be read only once all their rows are known.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "io/limits.hpp"
#include "io/table/reshape.hpp"
#include "io/table/roles.hpp"
#include "io/text/cells.hpp"
#include "io/text/dates.hpp"
#include "io/text/names.hpp"
#include "io/text/units.hpp"

namespace fabtrace::io {
namespace {

class ReversedRows final : public RowSource {
 public:
  explicit ReversedRows(Source inner) : inner_(std::move(inner)) {
    heading_ = inner_->heading();
    std::ranges::reverse(heading_.sample);
    for (bool more = true; more;) {
      Row row;
      try {
        more = inner_->next();
        for (std::size_t column = 0; more && column < heading_.names.size(); ++column) {
          row.cells.append(inner_->text(column)).append(1, '\0');
        }
      } catch (const BadRow& error) {
        row = {error.what(), true};
      }
      row.line = inner_->line();
      if (more) rows_.push_back(std::move(row));
    }
  }

  bool next() override {
    if (rows_.empty()) return false;
    current_ = std::move(rows_.back());
    rows_.pop_back();
    if (current_.bad) throw BadRow(current_.cells);
    cells_ = split(current_.cells, '\0');
    return true;
  }

  std::int64_t line() const override { return current_.line; }
  std::string place() const override { return fmt::format("{}, line {}", heading_.source, line()); }
  InputFile input() const override { return inner_->input(); }
  std::string_view text(std::size_t column) const override { return cells_[column]; }
  char decimal_mark(std::size_t column) const override { return inner_->decimal_mark(column); }
  DateOrder date_order_ahead() const override { return inner_->date_order_ahead(); }

 private:
  struct Row {
    std::string cells;  ///< Each ends in a zero; or what is wrong with the row.
    bool bad = false;
    std::int64_t line = 0;
  };

  Source inner_;
  std::vector<Row> rows_;
  Row current_;
  std::vector<std::string> cells_;
};

// "0.5 s", "0.5", "t=0.5s" and "08:15:00" as a clock would write them.
std::optional<std::string> time_of_scan(std::string_view name) {
  name = trimmed(name.substr(name.find('=') + 1));
  if (const auto quantity = parse_quantity(name, '.')) {
    const auto unit = quantity->unit.empty() ? 1 : seconds_in(quantity->unit);
    if (unit) return fmt::format("{}", quantity->value * *unit);
  }
  return read_date(name).any() || parse_clock(name) ? std::optional(std::string(name))
                                                    : std::nullopt;
}

bool has_scans_in_columns(const RowSource& source) {
  const Heading& heading = source.heading();
  if (heading.names.size() < 3 || heading.sample.size() < 2 ||

      std::ranges::count(heading.kinds, ColumnKind::number) < std::ssize(heading.kinds)) {
    return false;
  }
  // With no name in the corner, only a unit of time shows what the columns are.
  const auto scan = parse_quantity(heading.names[1], '.');
  if (!is_named_as(Role::spectral_axis, heading.names[0]) &&
      !(heading.names[0] == "column1" && scan && seconds_in(scan->unit)))
    return false;
  std::vector<double> axis;
  for (const auto& row : heading.sample)
    axis.push_back(parse_number(row[0], source.decimal_mark(0)).value_or(0));
  if (axis.front() > axis.back()) std::ranges::reverse(axis);
  if (std::ranges::adjacent_find(axis, std::greater_equal()) != axis.end()) return false;
  // Scans are named by their times, or alike but for a number.
  std::set<std::string> stems;
  for (std::string name : std::span(heading.names).subspan(1)) {
    if (time_of_scan(name)) continue;
    std::erase_if(name, [](char byte) { return byte >= '0' && byte <= '9'; });
    stems.insert(name);
  }
  return stems.size() <= 1;
}

class ScansInRows final : public RowSource {
 public:
  explicit ScansInRows(Source inner)
      : inner_(std::move(inner)), scans_(inner_->heading().names.size() - 1) {
    const Heading& spectra = inner_->heading();
    heading_.source = spectra.source;
    heading_.facts = spectra.facts;
    for (std::size_t scan = 0; scan < scans_; ++scan) {
      if (const auto time = time_of_scan(spectra.names[scan + 1])) times_.push_back(*time);
    }
    if (times_.size() < scans_) {
      times_.clear();
      while (times_.size() < scans_) times_.push_back(std::to_string(times_.size()));
    }
    heading_.names.emplace_back("time");
    read_channels();
    heading_.kinds.assign(heading_.names.size(), ColumnKind::number);
    heading_.kinds[0] = cell_kind(times_[0], {});
    heading_.units.resize(heading_.names.size());
    texts_.resize(heading_.names.size());
    while (heading_.sample.size() < kSampleRows && next()) {
      auto& cells = heading_.sample.emplace_back();
      for (std::size_t column = 0; column < texts_.size(); ++column)
        cells.emplace_back(text(column));
    }
    scan_ = -1;
  }

  bool next() override { return ++scan_ < scans_; }
  std::int64_t line() const override { return static_cast<std::int64_t>(scan_) + 1; }
  std::string place() const override { return fmt::format("{}, scan {}", heading_.source, line()); }
  InputFile input() const override { return inner_->input(); }

  std::string_view text(std::size_t column) const override {
    if (column == 0) return times_[scan_];
    const double value = values_[(column - 1) * scans_ + scan_];
    return texts_[column].assign(
        std::string_view(std::isnan(value) ? "" : fmt::format("{}", value)));
  }

  std::optional<double> number(std::size_t column) const override {
    return column == 0 ? RowSource::number(0) : values_[(column - 1) * scans_ + scan_];
  }

 private:
  void read_channels() {
    std::set<std::string> taken;
    while (inner_->next()) {
      std::string name(inner_->text(0));
      if (!taken.insert(name).second || taken.size() > kMostColumns) {
        throw InputError(
            fmt::format("{}: the channel {} comes twice, or is past the limit of {}; give each "
                        "spectrum its own file",
                        inner_->place(), in_quotes(name), kMostColumns));
      }
      heading_.names.push_back(std::move(name));
      for (std::size_t column = 1; column <= scans_; ++column) {
        const std::optional<double> value = inner_->number(column);
        if (!value) {
          throw BadRow(fmt::format("{}, column {}: {} is not a number; correct it", inner_->place(),
                                   column + 1, in_quotes(inner_->text(column))));
        }
        values_.push_back(*value);
      }
    }
  }

  Source inner_;
  std::size_t scans_;
  std::vector<std::string> times_;
  std::vector<double> values_;  ///< channels x scans
  std::size_t scan_ = -1;
  mutable std::vector<std::string> texts_;
};

}  // namespace

Source reversed(Source source) { return std::make_unique<ReversedRows>(std::move(source)); }

Source with_scans_in_rows(Source source, const ReadOptions& options) {
  if (!options.columns.time.empty() || !has_scans_in_columns(*source)) return source;
  return std::make_unique<ScansInRows>(std::move(source));
}

}  // namespace fabtrace::io

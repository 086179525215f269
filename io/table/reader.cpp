#include "io/table/reader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <utility>

#include "io/option_names.hpp"
#include "io/text/cells.hpp"
#include "io/text/dates.hpp"
#include "io/text/dialect.hpp"
#include "io/text/names.hpp"
#include "io/text/rows_ahead.hpp"
#include "io/text/short_decimal.hpp"
#include "io/text/usual_names.hpp"

namespace fabtrace::io {
namespace {

constexpr double kNoValue = std::numeric_limits<double>::quiet_NaN();

enum class RowRole { data, passed_over, remark };

/// What opens the row that a spreadsheet adds under a table.
bool is_total(std::string_view cell) {
  constexpr std::array<std::string_view, 6> kWords{"total",       "totals", "subtotal",
                                                   "grand total", "sum",    "average"};
  if (cell.ends_with(':')) cell.remove_suffix(1);
  if (cell.empty() || std::string_view("lLsSmMeE").find(cell.back()) == cell.npos) return false;
  return std::ranges::count(kWords, lower_case(cell)) > 0;
}

}  // namespace

struct CleanedCell {
  std::int64_t line = 0;
  std::string_view text;
  std::string scratch;
};

struct TableReader::State {
  State(const std::filesystem::path& path, TextOptions text_options, TableSettings table_settings)
      : options(std::move(text_options)),
        settings(std::move(table_settings)),
        records(path, options.encoding, settings),
        dialect(learn_dialect(records, options, settings)),
        rows(records, dialect, settings.reading == Reading::whole),
        cleaned(dialect.names.size() + 1) {
    for (const auto& word : options.missing) {
      if (const auto value = parse_number(word, '.')) sentinels.push_back(*value);
    }
    lists_sensors =
        !dialect.names.empty() && std::ranges::count(kSensorNames, name_key(dialect.names[0])) > 0;
    if (dialect.recoded) warn_of_code_page();
  }

  void warn_of_code_page() {
    if (std::exchange(warned_of_code_page, true)) return;
    settings.monitor.warn(
        records.file().name() +
        spelled(
            " is not UTF-8 and is read as Windows-1252; if names look wrong, give its `encoding`"));
  }

  std::string_view text(std::size_t column) {
    return is_bare(cells[column]) ? cells[column] : cleaned_text(column);
  }

  // Made once for each row, so that an earlier view of the cell stays valid.
  std::string_view cleaned_text(std::size_t column) {
    const bool beyond_header = column >= dialect.names.size();
    CleanedCell& cell = cleaned[beyond_header ? dialect.names.size() : column];
    if (std::exchange(cell.line, records.line()) != records.line() || beyond_header) {
      bool recoded = false;
      cell.text = cell_text(cells[column], cell.scratch, recoded);
      if (recoded) warn_of_code_page();
    }
    return cell.text;
  }

  bool blank_from(std::size_t column) {
    while (column < cells.size() && text(column).empty()) ++column;
    return column >= cells.size();
  }

  bool repeats(const std::vector<std::string>& heading) {
    for (std::size_t column = 0; column < std::min(cells.size(), heading.size()); ++column) {
      if (text(column) != heading[column]) return false;
    }
    return cells.size() >= dialect.least_cells;
  }

  RowRole role_of_row() {
    if (records.line() <= dialect.lines_before_data) return RowRole::passed_over;
    const std::size_t width = dialect.names.size();
    if (blank_from(1)) {
      const std::string_view first = text(0);
      if (first.empty()) {
        if (width == 1 && cells[0] == "\"\"") return RowRole::data;
        empty_rows += cells.size() == width ? 1 : 0;
        return RowRole::passed_over;
      }
      if (first.starts_with('#') && !is_missing_word(first)) return RowRole::passed_over;
      const bool sentence = first.find(' ') != std::string_view::npos && !read_date(first).any();
      if (width > 1 && settings.reading == Reading::whole && sentence) return RowRole::remark;
    }
    if (width > 1 && !lists_sensors && is_total(text(0))) return RowRole::remark;
    if (cells[0].starts_with("# ") && cells.size() != width) return RowRole::passed_over;
    for (const auto& heading : dialect.heading_rows) {
      if (repeats(heading)) return RowRole::passed_over;
    }
    return RowRole::data;
  }

  void fit_to_header() {
    const std::size_t width = dialect.names.size();
    if (cells.size() < dialect.least_cells || !blank_from(width)) {
      const char* remedy = cells.size() > width ? "put quotes around cells that hold the delimiter"
                           : records.unterminated()
                               ? "the file seems cut off: copy it again, or remove that line"
                               : "complete the row or remove it";
      throw BadRow(fmt::format("{}, line {}, column {}: {} cells where the header has {}; {}",
                               records.file().name(), records.line(),
                               std::min(cells.size(), width) + 1, cells.size(), width, remedy));
    }
    if (cells.size() < width) converted = nullptr;
    cells.resize(width);
  }

  [[nodiscard]] bool is_reading(double value) const {
    return std::isfinite(value) && std::ranges::find(sentinels, value) == sentinels.end();
  }

  [[gnu::always_inline]] bool quick_number(std::size_t column, double& value) const {
    if (converted != nullptr && !std::isnan(value = converted[column])) {
      return sentinels.empty() || is_reading(value);
    }
    const char mark = dialect.marks[column] == ',' ? ',' : '.';
    if (parse_short_decimal(cells[column], mark, value)) {
      return sentinels.empty() || is_reading(value);
    }
    return parse_plain_number(cells[column], mark, value) && is_reading(value);
  }

  TextOptions options;
  TableSettings settings;
  RecordReader records;
  Dialect dialect;
  RowsAhead rows;
  RawCells cells;
  const double* converted = nullptr;  ///< The cells as numbers, if that was done ahead.
  std::vector<CleanedCell> cleaned;
  std::vector<double> sentinels;
  std::size_t empty_rows = 0;
  std::int64_t remarks = 0;
  std::string first_remark;
  bool warned_of_code_page = false;
  bool lists_sensors = false;  ///< In its first column, where "Total" is then a name.
};

TableReader::TableReader(const std::filesystem::path& path, const TextOptions& options,
                         TableSettings settings)
    : state_(std::make_unique<State>(path, options, std::move(settings))) {}
TableReader::TableReader(TableReader&&) noexcept = default;
TableReader& TableReader::operator=(TableReader&&) noexcept = default;
TableReader::~TableReader() = default;

const std::string& TableReader::source() const { return state_->records.file().name(); }
const std::vector<std::string>& TableReader::names() const { return state_->dialect.names; }
const std::vector<std::string>& TableReader::units() const { return state_->dialect.units; }
ColumnKind TableReader::kind(std::size_t column) const { return state_->dialect.kinds[column]; }
bool TableReader::ready() const { return state_->records.ready(); }
std::int64_t TableReader::line() const { return state_->records.line(); }
std::size_t TableReader::empty_rows_before() const { return state_->empty_rows; }
InputFile TableReader::input() const { return state_->records.file().summary(); }
std::string_view TableReader::text(std::size_t column) const { return state_->text(column); }

std::optional<std::size_t> TableReader::find(std::string_view name) const {
  return find_name(names(), name);
}

std::optional<std::size_t> TableReader::guess(std::initializer_list<std::string_view> usual) const {
  for (const std::string_view name : usual) {
    if (const auto column = find(name)) return column;
  }
  return std::nullopt;
}

std::size_t TableReader::require(std::string_view name, std::string_view option) const {
  if (const auto column = find(name)) return *column;
  throw InputError(fmt::format("{} has no column {}; give {} one of: {}", source(), in_quotes(name),
                               io::option(option), list_names(names(), 30)));
}

bool TableReader::next() {
  State& state = *state_;
  state.empty_rows = 0;
  while (state.rows.next(state.cells, state.converted)) {
    const RowRole role = state.role_of_row();
    if (role == RowRole::data) {
      if (state.cells.size() != names().size()) state.fit_to_header();
      return true;
    }
    if (role == RowRole::remark && state.remarks++ == 0) {
      state.first_remark = fmt::format("line {}: {}", line(), in_quotes(text(0)));
    }
  }
  if (const auto count = std::exchange(state.remarks, 0); count > 0) {
    state.settings.monitor.warn(
        fmt::format("{}: lines of plain text or totals left out: {}, first on {}", source(), count,
                    state.first_remark));
  }
  return false;
}

bool TableReader::missing(std::size_t column) const {
  const std::optional<double> value = try_number(column);
  return value && std::isnan(*value);
}

std::optional<double> TableReader::try_number(std::size_t column) const {
  State& state = *state_;
  if (double value = 0; state.quick_number(column, value)) return value;
  const std::string_view cell = text(column);
  const auto& words = state.options.missing;
  if (is_missing_word(cell) || std::ranges::find(words, cell) != words.end()) return kNoValue;
  char& mark = state.dialect.marks[column];
  const char tried = mark != 0 ? mark : '.';
  std::optional<double> value = parse_number(cell, tried);
  if (state.options.decimal == DecimalMark::automatic && (!value || mark == 0)) {
    const std::optional<double> other = parse_number(cell, other_mark(tried));
    // Semicolons are chosen because the comma is the decimal mark.
    if (other && (!value || (state.dialect.delimiter == ';' && cell.find(',') != cell.npos))) {
      if (mark == 0) mark = ',';
      value = other;
    } else if (value && other && value != other && cell.find(',') != cell.npos) {
      throw InputError(
          message("{}: {} could be {} or {}; give `decimal='comma'` or `decimal='point'`",
                  place(column), in_quotes(cell), *other, *value));
    }
  }
  return value && !state.is_reading(*value) ? kNoValue : value;
}

double TableReader::number(std::size_t column) const {
  if (const auto value = try_number(column)) return *value;
  fail(column, in_quotes(text(column)) +
                   spelled(" is not a number; correct it, or name it with `missing`"));
}

std::size_t TableReader::numbers(std::span<const std::size_t> columns, double* values) const {
  std::size_t lacking = 0;
  for (const std::size_t column : columns) {
    if (!state_->quick_number(column, *values)) {
      *values = try_number(column).value_or(kNoValue);
      lacking += std::isnan(*values) ? 1 : 0;
    }
    ++values;
  }
  return lacking;
}

double TableReader::date(std::size_t column) const {
  const std::string_view cell = text(column);
  const DateReadings readings = read_date(cell);
  if (!readings.any()) {
    if (const auto count = try_number(column)) {
      return state_->dialect.day_numbers[column] ? day_number_seconds(*count)
                                                 : epoch_seconds(*count);
    }
    fail(column, in_quotes(cell) + " is not a date; write it like 2024-03-01 08:15:00");
  }
  const auto& words = state_->options.missing;
  if (std::ranges::find(words, cell) != words.end()) return kNoValue;
  DateOrder& order = state_->dialect.date_order;
  if (order == DateOrder::automatic && readings.day_first != readings.month_first) {
    order = readings.proof();
    if (order == DateOrder::automatic && state_->records.file().repeatable()) {
      order = find_date_order(source(), state_->options);
    }
    if (order == DateOrder::automatic) {
      throw AmbiguousDate(
          message("{}: in {} either the day or the month could come first; give "
                  "`date_order='day_first'` or `date_order='month_first'`",
                  place(column), in_quotes(cell)));
    }
  }
  if (const auto seconds = readings.in_order(order)) return *seconds;
  fail(column, message("{} is no date with the {} first, as the others are read; correct it, or "
                       "give `date_order='day_first'` or `date_order='month_first'`",
                       in_quotes(cell), order == DateOrder::day_first ? "day" : "month"));
}

std::string TableReader::place(std::size_t column) const {
  return fmt::format("{}, line {}, column {}", source(), line(), in_quotes(names()[column]));
}

void TableReader::fail(std::size_t column, std::string_view problem) const {
  throw BadRow(fmt::format("{}: {}", place(column), problem));
}

DateOrder find_date_order(const std::filesystem::path& path, const TextOptions& options) {
  TableReader table(path, options);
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

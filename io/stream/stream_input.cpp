#include "io/stream/stream_input.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <charconv>
#include <cmath>
#include <set>
#include <utility>

#include "io/option_names.hpp"
#include "io/text/names.hpp"
#include "io/text/usual_names.hpp"

namespace fabtrace::io {
namespace {

constexpr std::int64_t kBadLinesReported = 20;
constexpr std::int64_t kBadLinesBetweenReports = 1000;
constexpr std::int64_t kRowsSearchedForTime = 100;
constexpr std::uint64_t kDigestMultiplier = 0x9e3779b97f4a7c15;

TableReader open_stream(const StreamSettings& settings) {
  const Reading reading = settings.follow ? Reading::follow : Reading::live;
  return TableReader(settings.path, settings.text, {reading, settings.monitor});
}

std::optional<std::size_t> time_column_of(const TableReader& reader, const std::string& given) {
  if (given == "none") return std::nullopt;
  if (!given.empty()) return reader.require(given, "time");
  if (reader.names().size() == 1) return std::nullopt;
  if (const auto named = reader.guess({"time", "timestamp", "datetime", "date"})) return named;
  for (std::size_t column = 0; column < reader.names().size(); ++column) {
    if (reader.kind(column) == ColumnKind::date) return column;
  }
  return std::nullopt;
}

}  // namespace

StreamInput::StreamInput(StreamSettings settings)
    : settings_(std::move(settings)),
      reader_(open_stream(settings_)),
      time_column_(time_column_of(reader_, settings_.time)) {
  for (const auto& name : settings_.columns) columns_.push_back(reader_.require(name, "columns"));
  for (const RunFilter& filter : settings_.where)
    filter_columns_.push_back(reader_.require(filter.column, "where"));
  chamber_column_ = reader_.guess(kChamberNames);
  if (columns_.empty()) choose_columns();
  values_.resize(columns_.size());
}

void StreamInput::choose_columns() {
  const std::size_t width = reader_.names().size();
  std::set<std::size_t> unwanted{time_column_.value_or(width)};
  unwanted.insert(filter_columns_.begin(), filter_columns_.end());
  if (width > 1) unwanted.insert(chamber_column_.value_or(width));
  for (const auto& name : settings_.ignore) unwanted.insert(reader_.require(name, "ignore"));
  for (const char* counter : {"index", "row", "id", "run", "wafer", "wafer_id", "lot", "slot"}) {
    if (width > 1) unwanted.insert(reader_.find(counter).value_or(width));
  }
  for (std::size_t column = 0; column < width; ++column) {
    const ColumnKind kind = reader_.kind(column);
    const bool numeric = kind == ColumnKind::number || kind == ColumnKind::empty;
    if (numeric && !unwanted.contains(column)) columns_.push_back(column);
  }
  if (columns_.empty()) {
    throw InputError(message("{} has no column of measurements among {}; name one with `columns`",
                             reader_.source(), list_names(reader_.names())));
  }
}

std::vector<std::string> StreamInput::names() const {
  std::vector<std::string> names;
  names.reserve(columns_.size());
  for (const std::size_t column : columns_) names.push_back(reader_.names()[column]);
  return names;
}

bool StreamInput::next() {
  try {
    if (!next_wanted_row()) return false;
    check_chamber();
    read_cells();
  } catch (const BadRow& error) {
    readable_ = false;
    report(error.what());
  }
  ++rows_;
  settled_digest_ = digest_;
  if (!readable_) return true;
  for (const double value : values_) {
    digest_ = (std::rotl(digest_, 5) ^ std::bit_cast<std::uint64_t>(value)) * kDigestMultiplier;
  }
  if (time_column_ && !first_seconds_ && rows_ <= kRowsSearchedForTime) {
    first_seconds_ = seconds();
    first_row_ = rows_;
  }
  return true;
}

bool StreamInput::next_wanted_row() {
  const auto is_wanted = [this] {
    for (std::size_t at = 0; at < filter_columns_.size(); ++at) {
      const RunFilter& filter = settings_.where[at];
      const bool named = std::ranges::count(filter.values, reader_.text(filter_columns_[at])) > 0;
      if (named == filter.negated) return false;
    }
    return true;
  };
  while (reader_.next()) {
    if (is_wanted()) return true;
  }
  return false;
}

void StreamInput::check_chamber() {
  if (!chamber_column_ || reader_.names().size() == 1) return;
  const std::string_view chamber = reader_.text(*chamber_column_);
  if (chamber_.empty()) chamber_ = chamber;
  if (chamber.empty() || chamber == chamber_) return;
  settings_.monitor.warn(message(
      "rows of {} and {} are watched as one series; watch each by itself with `where='{}={}'`",
      in_quotes(chamber_), in_quotes(chamber), reader_.names()[*chamber_column_], chamber_));
  chamber_column_.reset();
}

void StreamInput::read_cells() {
  readable_ = true;
  if (reader_.numbers(columns_, values_.data()) == 0) return;
  std::size_t bad_cells = 0;
  for (const std::size_t column : columns_) {
    if (reader_.try_number(column) || bad_cells++ > 0) continue;
    report(fmt::format("{}: {} is not a number", reader_.place(column),
                       in_quotes(reader_.text(column)))
               .c_str());
  }
  readable_ = bad_cells < columns_.size();
}

void StreamInput::report(const char* problem) {
  if (quiet_) return;
  if (++bad_lines_ <= kBadLinesReported) {
    settings_.monitor.warn(fmt::format("skipped {}", problem));
  } else if (bad_lines_ % kBadLinesBetweenReports == 0) {
    settings_.monitor.warn(fmt::format("{} bad lines so far; skipped {}", bad_lines_, problem));
  }
}

std::optional<std::string> StreamInput::time() const {
  if (!time_column_) return std::nullopt;
  return std::string(reader_.text(*time_column_));
}

std::optional<double> StreamInput::seconds() const {
  if (!time_column_) return std::nullopt;
  try {
    const double seconds = reader_.date(*time_column_);
    return std::isnan(seconds) ? std::nullopt : std::optional(seconds);
  } catch (const InputError& error) {
    // The time only labels events, so one that can't be read must not stop the watch.
    if (!std::exchange(warned_of_time_, true)) {
      settings_.monitor.warn(std::string("forecasts may give no time: ") + error.what());
    }
    return std::nullopt;
  }
}

std::optional<double> StreamInput::seconds_per_row() const {
  const auto now = seconds();
  if (!now || !first_seconds_ || *now <= *first_seconds_) return std::nullopt;
  return (*now - *first_seconds_) / static_cast<double>(rows_ - first_row_);
}

std::string StreamInput::bookmark() const {
  std::error_code error;
  if (settings_.path == "-" || !std::filesystem::is_regular_file(settings_.path, error)) return "";
  return fmt::format("{} {:016x} {}", rows_, settled_digest_,
                     std::filesystem::weakly_canonical(settings_.path, error).string());
}

void StreamInput::pass_over(std::int64_t rows) {
  quiet_ = true;
  while (rows_ < rows && next()) {
  }
  quiet_ = false;
}

std::int64_t StreamInput::catch_up(const std::string& bookmark) {
  std::int64_t rows = 0;
  std::from_chars(bookmark.data(), bookmark.data() + bookmark.size(), rows);
  if (rows <= 0 || this->bookmark().empty()) return 0;
  StreamSettings once = settings_;
  once.follow = false;
  once.monitor = {};
  StreamInput trial(once);
  trial.pass_over(rows);
  if (trial.bookmark() != bookmark) return 0;
  pass_over(rows);
  return rows;
}

}  // namespace fabtrace::io

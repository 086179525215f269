#include "io/stream/stream_input.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <charconv>
#include <cmath>
#include <utility>

#include "io/stream/samples.hpp"
#include "io/text/dates.hpp"
#include "io/text/names.hpp"

namespace fabtrace::io {
namespace {

constexpr std::int64_t kBadLinesReported = 20;
constexpr std::int64_t kBadLinesBetweenReports = 1000;
constexpr std::uint64_t kDigestMultiplier = 0x9e3779b97f4a7c15;

}  // namespace

StreamInput::StreamInput(StreamSettings settings)
    : settings_(std::move(settings)),
      samples_(std::make_unique<StreamSamples>(settings_)),
      sample_(std::make_unique<StreamSample>()) {
  const std::vector<std::string>& names = samples_->names();
  check_held(settings_.hold, names);
  for (std::size_t column = 0; column < names.size(); ++column) {
    if (is_held(settings_.hold, names[column])) held_.emplace_back(column, NAN);
  }
}

StreamInput::~StreamInput() = default;

std::vector<std::string> StreamInput::names() const { return samples_->names(); }
bool StreamInput::readable() const { return sample_->readable; }
std::span<const double> StreamInput::values() const { return sample_->values; }
std::size_t StreamInput::empty_rows_before() const { return sample_->empty_rows_before; }
bool StreamInput::ready() const { return samples_->ready(); }
std::optional<std::string> StreamInput::time() const { return samples_->time(); }

bool StreamInput::next() {
  try {
    if (!samples_->next(*sample_)) return false;
  } catch (const BadRow& error) {
    sample_->readable = false;
    sample_->problems.emplace_back(error.what());
  }
  for (const std::string& problem : sample_->problems) report(problem);
  ++rows_;
  settled_digest_ = digest_;
  if (!readable()) return true;
  for (const double value : samples_->written(*sample_)) {
    digest_ = (std::rotl(digest_, 5) ^ std::bit_cast<std::uint64_t>(value)) * kDigestMultiplier;
  }
  for (auto& [column, last] : held_) {
    double& value = sample_->values[column];
    last = value = std::isnan(value) ? last : value;
  }
  follow_clock();
  return true;
}

// Midnight, the end of summer time and a mistyped year must not count as the pace of the rows.
void StreamInput::follow_clock() {
  constexpr double kLongestPause = 300 * kDay;
  const double now = samples_->seconds();
  if (std::isnan(now)) return;
  const double move = now - last_seconds_.value_or(NAN);
  if (move >= 0 && move < kLongestPause) {
    timed_seconds_ += move;
    timed_rows_ += rows_ - last_timed_row_;
  } else if (std::abs(move) >= kLongestPause && now > kLeastEpoch &&
             !std::exchange(warned_of_leap_, true)) {
    settings_.monitor.warn(
        fmt::format("the date {} at {} is far from the one before, and is not used for forecasts",
                    in_quotes(time().value_or("")), samples_->place()));
  }
  last_seconds_ = now;
  last_timed_row_ = rows_;
}

void StreamInput::report(const std::string& problem) {
  if (quiet_) return;
  if (++bad_lines_ <= kBadLinesReported) {
    settings_.monitor.warn(fmt::format("skipped {}", problem));
  } else if (bad_lines_ % kBadLinesBetweenReports == 0) {
    settings_.monitor.warn(fmt::format("{} bad lines so far; skipped {}", bad_lines_, problem));
  }
}

std::optional<double> StreamInput::seconds_per_row() const {
  if (timed_seconds_ <= 0) return std::nullopt;
  return timed_seconds_ / static_cast<double>(timed_rows_);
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

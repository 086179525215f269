#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "io/runs/memory.hpp"
#include "io/runs/plain_array.hpp"
#include "io/runs/rows.hpp"
#include "io/text/byte_stream.hpp"
#include "io/text/cells.hpp"
#include "io/text/dates.hpp"
#include "io/text/names.hpp"

namespace fabtrace::io {
namespace {

/// Its columns are the sensors, then the labels of samples, then those of runs.
class ArrayRows final : public RowSource {
 public:
  ArrayRows(const std::string& path, const ReadOptions& options)
      : options_(options),
        array_(describe_plain_array(path, options)),
        data_(array_.group.array(array_.name)),
        width_(array_.sensors.size()),
        first_run_label_(width_ + array_.sample_labels.size()),
        runs_(array_.shape[array_.run_axis]),
        instants_(array_.shape[array_.time_axis]) {
    heading_ = {path, array_.sensors, array_.units, {}};
    for (const Column& label : array_.sample_labels) heading_.names.push_back(label.name);
    heading_.kinds.assign(first_run_label_, ColumnKind::number);
    for (const Column& label : array_.run_labels) {
      heading_.names.push_back(label.name);
      const bool date = !label.texts.empty() && read_date(label.texts[0]).any();
      heading_.kinds.push_back(date ? ColumnKind::date : ColumnKind::text);
    }
    heading_.units.resize(heading_.names.size());
    for (const auto& word : options.text.missing) {
      if (const auto value = parse_number(word, '.')) sentinels_.push_back(*value);
    }
    scratch_.resize(heading_.names.size());
    while (heading_.sample.size() < kSampleRows && next()) {
      auto& cells = heading_.sample.emplace_back();
      for (std::size_t column = 0; column < scratch_.size(); ++column)
        cells.emplace_back(text(column));
    }
    run_ = -1;
    length_ = 0;
  }

  bool next() override {
    if (++instant_ < length_) return true;
    if (++run_ >= runs_ || instants_ == 0 || width_ == 0) return false;
    if (run_ < block_first_ || run_ >= block_first_ + block_runs_) read_block();
    // Shorter runs are padded at the end.
    const auto is_padding = [this] {
      for (std::size_t sensor = 0; sensor < width_; ++sensor) {
        if (!std::isnan(reading(sensor))) return false;
      }
      return true;
    };
    for (instant_ = instants_ - 1; instant_ > 0 && is_padding();) --instant_;
    length_ = instant_ + 1;
    instant_ = 0;
    return true;
  }

  std::string_view text(std::size_t column) const override {
    if (column >= first_run_label_) return array_.run_labels[column - first_run_label_].texts[run_];
    return scratch_[column].assign(std::string_view(number_text(number(column).value_or(NAN))));
  }

  std::optional<double> number(std::size_t column) const override {
    if (column < width_) return reading(column);
    if (column >= first_run_label_) return RowSource::number(column);
    const std::vector<double>& values = array_.sample_labels[column - width_].numbers;
    return values[values.size() == instants_ ? instant_ : run_ * instants_ + instant_];
  }

  std::int64_t line() const override { return std::int64_t(run_ * instants_ + instant_); }
  std::string place() const override {
    return fmt::format("{}, run {}, instant {}", heading_.source, run_, instant_);
  }

  InputFile input() const override {
    const std::string& path = heading_.source;
    return {path, std::filesystem::file_size(path),
            options_.checksums ? file_checksum(path, options_.monitor) : ""};
  }

 private:
  void read_block() {
    constexpr std::size_t kMostBlockBytes = std::size_t{64} << 20;
    options_.monitor.progress("reading", std::int64_t(run_), std::int64_t(runs_));
    const std::size_t room = std::min(kMostBlockBytes, memory_allowed(options_) / 4);
    block_first_ = run_;
    block_runs_ =
        std::clamp<std::size_t>(room / sizeof(double) / instants_ / width_, 1, runs_ - run_);
    Shape start(3);
    Shape count = array_.shape;
    start[array_.run_axis] = block_first_;
    count[array_.run_axis] = block_runs_;
    strides_ = {count[1] * count[2], count[2], 1};
    block_.resize(count[0] * strides_[0]);
    data_.read_block(start, count, block_.data());
  }

  [[nodiscard]] double reading(std::size_t sensor) const {
    const double value =
        block_[(run_ - block_first_) * strides_[array_.run_axis] +
               instant_ * strides_[array_.time_axis] + sensor * strides_[array_.sensor_axis]];
    return std::isfinite(value) && std::ranges::count(sentinels_, value) == 0 ? value : NAN;
  }

  const ReadOptions& options_;
  PlainArray array_;
  H5Array data_;
  std::size_t width_;
  std::size_t first_run_label_;
  std::size_t runs_;
  std::size_t instants_;
  std::vector<double> sentinels_;

  std::vector<double> block_;
  std::array<std::size_t, 3> strides_{};
  std::size_t block_first_ = 0;
  std::size_t block_runs_ = 0;
  std::size_t run_ = -1;
  std::size_t instant_ = 0;
  std::size_t length_ = 0;
  mutable std::vector<std::string> scratch_;
};

}  // namespace

std::unique_ptr<RowSource> array_rows(const std::string& path, const ReadOptions& options) {
  return std::make_unique<ArrayRows>(path, options);
}

}  // namespace fabtrace::io

#include "host/methods/online/state.hpp"

#include <fmt/core.h>

#include <array>
#include <cmath>
#include <utility>

#include "fabtrace/error.hpp"
#include "host/core/options/describe.hpp"
#include "io/hdf5/hdf5.hpp"
#include "io/option_names.hpp"
#include "io/text/names.hpp"

namespace fabtrace {
namespace {

constexpr io::H5Format kWatchFormat{"fabtrace-watch", 1};

/// Lays state out as numbers, a list as its length and then its values.
class Packer {
 public:
  void operator()(auto&... parts) { (put(parts), ...); }
  static void require(bool /*holds*/) {}
  [[nodiscard]] const std::vector<double>& numbers() const { return numbers_; }

 private:
  template <class T>
  void put(T& part) {
    if constexpr (std::is_arithmetic_v<T>) {
      numbers_.push_back(static_cast<double>(part));
    } else if constexpr (std::is_same_v<T, std::vector<double>>) {
      numbers_.push_back(static_cast<double>(part.size()));
      numbers_.insert(numbers_.end(), part.begin(), part.end());
    } else {
      part.persist(*this);
    }
  }

  std::vector<double> numbers_;
};

class Unpacker {
 public:
  Unpacker(io::H5Group root, const std::string& name)
      : root_(std::move(root)), numbers_(root_.read<double>(name)) {}

  void operator()(auto&... parts) { (take(parts), ...); }
  void require(bool holds) const {
    if (!holds) root_.fail("the state does not fit its settings");
  }
  [[nodiscard]] bool finished() const { return next_ == numbers_.size(); }

 private:
  template <class T>
  void take(T& part) {
    if constexpr (std::is_arithmetic_v<T>) {
      constexpr double kLargestCount = 0x1p53;
      require(!finished());
      const double number = numbers_[next_++];
      require(std::is_integral_v<T> ? number >= 0 && number <= kLargestCount : !std::isnan(number));
      part = static_cast<T>(number);
    } else if constexpr (std::is_same_v<T, std::vector<double>>) {
      std::size_t size = 0;
      take(size);
      require(size <= numbers_.size() - next_);
      part.resize(size);
      for (double& value : part) take(value);
    } else {
      part.persist(*this);
    }
  }

  io::H5Group root_;
  std::vector<double> numbers_;
  std::size_t next_ = 0;
};

std::string attribute_name(std::string option) {
  std::ranges::replace(option, '_', '-');
  return option;
}

std::vector<std::string> names_of(const std::vector<WatchedColumn>& columns) {
  std::vector<std::string> names;
  names.reserve(columns.size());
  for (const WatchedColumn& column : columns) names.push_back(column.name);
  return names;
}

}  // namespace

std::vector<std::string> online::saved_columns(const std::filesystem::path& file) {
  return io::open_hdf5(file, kWatchFormat).read_strings("column");
}

void Watcher::save(const std::filesystem::path& file, const std::string& bookmark) const {
  Packer packer;
  Packer gauges;
  for (online::ColumnWatch& watch : state_->watches) {
    packer(watch);
    gauges(watch.gauge);
  }
  io::H5Writer writer(file, kWatchFormat);
  io::H5Group root = writer.root();
  for (const auto& [name, value] : options::settings_of(state_->options)) {
    root.set_text(attribute_name(name), value);
  }
  root.set_integer("rows", state_->rows);
  root.set_text("bookmark", bookmark);
  root.write_strings("column", names_of(state_->columns));
  root.write("state", packer.numbers());
  root.write("gauges", gauges.numbers());
  writer.commit();
}

std::string Watcher::restore(const std::filesystem::path& file) {
  const io::H5Group root = io::open_hdf5(file, kWatchFormat);
  for (const auto& [name, value] : options::settings_of(state_->options)) {
    const std::string then = root.text(attribute_name(name));
    if (then == value) continue;
    throw InputError(fmt::format("{} was saved with {}, not {}; give that, or start a new state",
                                 file.string(), io::option(name, then), value));
  }
  const auto names = names_of(state_->columns);
  const auto saved = root.read_strings("column");
  if (!std::is_permutation(saved.begin(), saved.end(), names.begin(), names.end())) {
    throw InputError(
        fmt::format("{} follows {}, not {}; watch the same columns, or start a new state",
                    file.string(), io::list_names(saved), io::list_names(names)));
  }

  // On a copy, so that a damaged file leaves this watcher as it was.
  auto watches = state_->watches;
  Unpacker unpacker(root, "state");
  std::optional<Unpacker> gauges;
  if (root.has("gauges")) gauges.emplace(root, "gauges");
  for (const std::string& name : saved) {
    online::ColumnWatch& watch =
        watches[std::find(names.begin(), names.end(), name) - names.begin()];
    unpacker(watch);
    watch.gauge = {};
    if (gauges) (*gauges)(watch.gauge);
  }
  const std::int64_t rows = root.integer("rows");
  unpacker.require(unpacker.finished() && rows >= 0);
  std::string bookmark = root.text("bookmark");
  state_->watches = std::move(watches);
  state_->rows = rows;
  return bookmark;
}

}  // namespace fabtrace

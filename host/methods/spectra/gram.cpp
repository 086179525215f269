#include "host/methods/spectra/gram.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "io/option_names.hpp"
#include "kernels/ops/spectra.hpp"

namespace fabtrace::spectra {
namespace {

using kernels::Index;

/// More rows to a product gain nothing, and fewer than the least are bound by memory traffic.
constexpr Index kMostPageRows = 1024;
constexpr Index kLeastPageRows = 32;

}  // namespace

GramBuilder::GramBuilder(Index width, const Engine& engine)
    : backend_(engine.backend()), width_(width) {
  const auto row_bytes = static_cast<Index>(width * sizeof(double));
  const Index spare_rows = static_cast<Index>(backend_.free_memory() / row_bytes) - width;
  if (spare_rows < kLeastPageRows) {
    throw InputError(io::message(
        "{} channels need {} MiB for their Gram matrix, and {} MiB are free; raise `memory`, or "
        "keep fewer channels with `sensors` or `ignore`",
        width, ((width + kLeastPageRows) * row_bytes >> 20) + 1, backend_.free_memory() >> 20));
  }
  gram_.matrix = backend_.allocate<double>(width * width);
  sums_ = backend_.allocate<double>(width);
  page_ =
      backend_.allocate<double>(std::clamp(spare_rows / 4, kLeastPageRows, kMostPageRows) * width);
}

// The shift is the mean of the opening rows, taken about the first so that a constant channel gets
// its exact value, and so a sum of squares of exactly 0.
void GramBuilder::start_from(std::span<const double> rows) {
  const Index count = std::min(std::ssize(rows) / width_, kLeastPageRows);
  gram_.mean.assign(rows.begin(), rows.begin() + width_);
  for (Index j = 0; j < width_; ++j) {
    double sum = 0;
    for (Index r = 1; r < count; ++r) sum += rows[r * width_ + j] - rows[j];
    gram_.mean[j] += sum / static_cast<double>(count);
  }
  shift_ = backend_.upload(gram_.mean);
}

void GramBuilder::add(std::span<const double> rows) {
  if (gram_.mean.empty() && !rows.empty()) start_from(rows);
  while (!rows.empty()) {
    const Index part = std::min(std::ssize(rows), page_.size - filled_);
    backend_.write(rows.first(part), page_.slice(filled_, part));
    rows = rows.subspan(part);
    filled_ += part;
    if (filled_ == page_.size) flush();
  }
}

void GramBuilder::flush() {
  if (filled_ == 0) return;
  backend_.spectra().add_to_gram(page_.slice(0, filled_), gram_.rows == 0,
                                 {shift_, sums_, gram_.matrix});
  gram_.rows += std::exchange(filled_, 0) / width_;
}

Gram GramBuilder::finish() {
  flush();
  assert(gram_.rows > 0);
  backend_.spectra().finish_gram({shift_, sums_, gram_.matrix}, gram_.rows);
  const auto sums = backend_.download(sums_);
  for (Index j = 0; j < width_; ++j) gram_.mean[j] += sums[j] / static_cast<double>(gram_.rows);
  page_ = {};
  return std::move(gram_);
}

std::vector<double> sums_of_squares(const Gram& gram, const Engine& engine) {
  kernels::Backend& backend = engine.backend();
  const auto errors = backend.allocate<double>(gram.width());
  const auto gains = backend.allocate<double>(gram.width());
  backend.spectra().errors_and_gains(gram.matrix, errors, gains);
  auto sums = backend.download(errors);
  // A gain is a sum of squares of these, which must stay finite.
  constexpr double kLargest = 1e150;
  if (!std::all_of(sums.begin(), sums.end(), [](double sum) { return sum < kLargest; })) {
    throw InputError(
        io::spelled("a channel has values too large to square (above about 1e70); if they stand "
                    "for missing readings, blank them, or drop the channel with `ignore`"));
  }
  return sums;
}

std::vector<double> scale_to_unit_variance(Gram& gram, const Engine& engine) {
  auto factors = sums_of_squares(gram, engine);
  for (double& value : factors) {
    value = value > 0 ? std::sqrt(static_cast<double>(gram.rows - 1) / value) : 0.0;
  }
  engine.backend().spectra().scale_gram(gram.matrix, engine.backend().upload(factors));
  return factors;
}

}  // namespace fabtrace::spectra

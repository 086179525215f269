#include "host/methods/spectra/forward_selection.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "host/core/options/describe.hpp"
#include "io/option_names.hpp"
#include "kernels/ops/spectra.hpp"

namespace fabtrace::spectra {
namespace {

/// A channel with less than this share of its variance left is explained: the rest is rounding.
constexpr double kExplained = 1e-10;
/// Merits this close are a tie, so that rounding never decides between identical channels.
constexpr double kNearTie = 1e-9;

int picks_by_fsca(const SelectOptions& options) {
  constexpr int kPublished = 7;
  const SelectionRule& rule = options.rule;
  if (options.method == SelectMethod::fsca) return rule.count;
  return rule.fsca_count.value_or(std::min(kPublished, rule.count - rule.count / 2));
}

/// The first unexplained channel whose merit ties with the best.
std::optional<std::size_t> best_channel(const std::vector<double>& merit, const Picks& state) {
  double best = 0;
  for (std::size_t j = 0; j < merit.size(); ++j) {
    if (state.residual[j] > 0) best = std::max(best, merit[j]);
  }
  for (std::size_t j = 0; j < merit.size(); ++j) {
    if (state.residual[j] > 0 && merit[j] >= best * (1 - kNearTie)) return j;
  }
  return std::nullopt;
}

/// Deflation has overwritten the channel's row of the Gram matrix, but the rows it took out are a
/// Cholesky factor, which gives it back.
std::vector<double> squared_correlations(const std::vector<std::vector<double>>& factor,
                                         std::size_t channel, const std::vector<double>& total) {
  std::vector<double> products(total.size());
  for (const auto& row : factor) {
    for (std::size_t j = 0; j < row.size(); ++j) products[j] += row[channel] * row[j];
  }
  for (std::size_t j = 0; j < total.size(); ++j) {
    products[j] = total[j] > 0 ? products[j] / total[j] * (products[j] / total[channel]) : 0.0;
  }
  return products;
}

double sum_of(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

}  // namespace

void check_rule(const SelectionRule& rule) {
  options::check_ranges(SelectOptions{.rule = rule});
  if (rule.fsca_count.value_or(0) > rule.count) {
    throw InputError(io::message("`fsca_count` is {}; give a number from 0 to `count`, which is {}",
                                 *rule.fsca_count, rule.count));
  }
}

std::string rank_warning(std::size_t rank, const SelectionRule& rule) {
  return io::message("`count` is {}, but the data has rank {}: that many explain every channel",
                     rule.count, rank);
}

Picks select_forward(Gram gram, const SelectOptions& options, const Engine& engine) {
  kernels::Backend& backend = engine.backend();
  const kernels::Index width = gram.width();
  if (options.rule.unit_variance) scale_to_unit_variance(gram, engine);
  Picks state{.total = sums_of_squares(gram, engine)};

  const auto errors = backend.allocate<double>(width);
  const auto gains = backend.allocate<double>(width);
  const auto measure = [&] {
    backend.spectra().errors_and_gains(gram.matrix, errors, gains);
    state.residual = backend.download(errors);
    for (kernels::Index j = 0; j < width; ++j) {
      if (state.residual[j] <= kExplained * std::abs(state.total[j])) state.residual[j] = 0;
    }
  };
  measure();

  std::vector<std::vector<double>> factor;
  for (int picked = 0; picked < options.rule.count; ++picked) {
    engine.monitor().progress("choosing channels", picked, options.rule.count);
    const bool by_gain = picked < picks_by_fsca(options);
    const auto channel = best_channel(by_gain ? backend.download(gains) : state.residual, state);
    state.exhausted = !channel;
    if (state.exhausted) break;

    const auto pivot = static_cast<kernels::Index>(*channel);
    const double length = std::sqrt(state.residual[pivot]);
    factor.push_back(backend.download(gram.matrix.slice(pivot * width, width)));
    for (double& value : factor.back()) value /= length;
    backend.spectra().deflate(gram.matrix, width, pivot);
    measure();

    const double max_error = *std::max_element(state.residual.begin(), state.residual.end());
    state.picks.push_back({*channel, by_gain ? SelectMethod::fsca : SelectMethod::fsiv, max_error,
                           1 - sum_of(state.residual) / sum_of(state.total),
                           squared_correlations(factor, *channel, state.total)});
    if (options.rule.max_error && max_error <= *options.rule.max_error) break;
  }
  return state;
}

}  // namespace fabtrace::spectra

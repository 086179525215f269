#include <algorithm>
#include <atomic>
#include <map>
#include <numeric>
#include <set>

#include "host/methods/cycle_time/features/sweep.hpp"
#include "host/methods/cycle_time/forest/selection.hpp"
#include "host/methods/cycle_time/model.hpp"
#include "kernels/parallel.hpp"

namespace fabtrace::cycle_time {
namespace {

constexpr int kPooled = -1;
constexpr std::size_t kFeaturesReported = 5;

/// The waits that one forest learns from.
struct Pool {
  int product = kPooled;
  int operation = kPooled;
  std::vector<std::size_t> moves;  ///< In order of time.

  [[nodiscard]] std::uint64_t key() const {
    if (operation == kPooled) return key_of();
    return product == kPooled ? key_of(operation) : key_of(product, operation);
  }
};

/// A pool for each product and operation with enough waits, one for each operation that has enough
/// only over all products, and one of everything.
std::vector<Pool> make_pools(const History& history, std::size_t min_rows) {
  Pool everything;
  for (std::size_t index = 0; index < history.moves.size(); ++index) {
    const Move& move = history.moves[index];
    if (move.has_wait && !history.lots[move.lot].held_out) everything.moves.push_back(index);
  }
  std::ranges::stable_sort(everything.moves, {},
                           [&](std::size_t index) { return history.moves[index].ready; });
  std::map<std::pair<int, int>, std::vector<std::size_t>> own;
  std::map<int, std::vector<std::size_t>> shared;
  for (const std::size_t index : everything.moves) {
    const Move& move = history.moves[index];
    own[{history.lots[move.lot].product, move.step.operation}].push_back(index);
    shared[move.step.operation].push_back(index);
  }
  std::vector<Pool> pools;
  std::set<int> short_of_rows;
  for (auto& [key, moves] : own) {
    if (moves.size() >= min_rows) {
      pools.push_back({key.first, key.second, std::move(moves)});
    } else {
      short_of_rows.insert(key.second);
    }
  }
  for (const int operation : short_of_rows) {
    if (shared[operation].size() < min_rows) continue;
    pools.push_back({kPooled, operation, std::move(shared[operation])});
  }
  if (!everything.moves.empty()) pools.push_back(std::move(everything));
  return pools;
}

Samples samples_of(const Pool& pool, const History& history, std::span<const FeatureRow> rows,
                   std::size_t most, const Model& model) {
  Samples samples;
  const std::size_t count = std::min(pool.moves.size(), most);
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t index = pool.moves[i * pool.moves.size() / count];
    samples.rows.push_back(rows[index].data());
    samples.targets.push_back(static_cast<float>(history.moves[index].wait() / kHour));
    samples.periods.push_back(model.period_of(history.moves[index].ready));
  }
  return samples;
}

WaitModelSummary summarise_forest(const Pool& pool, const Samples& samples,
                                  const SelectedForest& selected, const Vocabulary& names) {
  const double hours = std::accumulate(samples.targets.begin(), samples.targets.end(), 0.0);
  WaitModelSummary summary{.product = names.products[std::max(pool.product, 0)],
                           .operation = names.operations[std::max(pool.operation, 0)],
                           .rows = samples.size(),
                           .mean_wait = hours / 24 / samples.size(),
                           .r2 = selected.r2,
                           .r2_all_features = selected.r2_all_features,
                           .passed_screen = selected.r2_all_features > kR2Screen,
                           .trees = selected.forest.roots.size(),
                           .features = selected.column_count};
  for (const RankedColumn& ranked : selected.ranking) {
    if (ranked.importance <= 0 || summary.important.size() == kFeaturesReported) break;
    summary.important.push_back({feature_names()[ranked.column], ranked.importance});
  }
  return summary;
}

}  // namespace

void train_forests(const History& history, std::span<const int> columns,
                   const CycleTimeOptions& options, const Engine& engine, Model& model) {
  const std::vector<FeatureRow> rows =
      compute_features(history, model.norms, model.lifecycle, engine.monitor());
  const std::vector<Pool> pools = make_pools(history, options.min_rows);
  model.forests.resize(pools.size());
  model.summary.models.resize(pools.size());
  // The largest first, so that the threads finish together.
  std::vector<std::size_t> order(pools.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater<>(),
                           [&](std::size_t index) { return pools[index].moves.size(); });
  std::atomic<std::int64_t> done = 0;
  kernels::parallel_for(engine.threads(), std::ssize(pools), [&](std::int64_t item, int worker) {
    if (worker == 0) engine.monitor().progress("Training forests", done, std::ssize(pools));
    const std::size_t index = order[item];
    const Samples samples = samples_of(pools[index], history, rows, options.max_rows, model);
    SelectedForest selected =
        select_forest(samples, columns, options.budget, key_of(engine.seed(), pools[index].key()));
    model.summary.models[index] = summarise_forest(pools[index], samples, selected, history.names);
    model.forests[index] = std::move(selected.forest);
    ++done;
  });
  for (std::size_t index = 0; index < pools.size(); ++index) {
    model.forest_of[pools[index].key()] = static_cast<double>(index);
  }
}

}  // namespace fabtrace::cycle_time

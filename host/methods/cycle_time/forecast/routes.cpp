#include "host/methods/cycle_time/forecast/routes.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_set>

namespace fabtrace::cycle_time {
namespace {

constexpr std::size_t kStoredTraces = 50;
/// A window with fewer passages is widened.
constexpr std::ptrdiff_t kFewestPassages = 20;
constexpr int kAnyProduct = -1;
constexpr std::size_t kStepsToLookBack = 8;

/// Where `example` is as far on as a lot that has begun `done`: the number of steps to skip. A lot
/// at a step that the example skipped, such as rework, goes on from its latest step in common.
std::size_t matching_length(std::span<const Step> example, std::span<const Step> done) {
  for (std::size_t back = 1; back <= std::min(done.size(), kStepsToLookBack); ++back) {
    const Step& wanted = done[done.size() - back];
    std::size_t best = 0;
    int least = 0;
    for (std::size_t index = 0; index < example.size(); ++index) {
      if (!example[index].same_place(wanted)) continue;
      const int distance = 4 * std::abs(example[index].visit - wanted.visit) +
                           std::abs(example[index].progress - wanted.progress);
      if (best == 0 || distance < least) {
        best = index + 1;
        least = distance;
      }
    }
    if (best > 0) return best;
  }
  return std::min(done.size(), example.size() - 1);
}

}  // namespace

Route steps_of(std::span<const Move> moves) {
  Route steps;
  steps.reserve(moves.size());
  for (const Move& move : moves) steps.push_back(move.step);
  return steps;
}

std::vector<Trace> latest_traces(const History& history) {
  std::vector<Trace> traces;
  std::vector<std::size_t> counts(history.names.products.size());
  for (auto lot = history.lots.rbegin(); lot != history.lots.rend(); ++lot) {
    if (!lot->complete() || lot->held_out || ++counts[lot->product] > kStoredTraces) continue;
    traces.push_back(
        {key_of_text(lot->name), lot->product, lot->known, steps_of(history.moves_of(*lot))});
  }
  return traces;
}

std::vector<StageSpan> stages_of(std::span<const Step> steps) {
  std::vector<StageSpan> spans;
  for (std::size_t index = 0; index < steps.size(); ++index) {
    const auto same_stage = [&](std::size_t other) {
      return steps[other].stage == steps[index].stage && steps[other].layer == steps[index].layer;
    };
    if (index == 0 || !same_stage(index - 1)) {
      const auto entries = std::ranges::count_if(
          spans, [&](const StageSpan& span) { return same_stage(span.first); });
      spans.push_back({index, index, key_of(steps[index].stage, steps[index].layer, entries)});
    }
    ++spans.back().last;
  }
  return spans;
}

RouteBook::RouteBook(const History& history, const std::vector<Trace>& stored, double learnt_until)
    : learnt_until_(learnt_until), steps_(steps_of(history.moves)) {
  std::unordered_set<std::uint64_t> in_log;
  for (const Lot& lot : history.lots) {
    if (lot.held_out || lot.partial) continue;
    const std::uint64_t key = key_of_text(lot.name);
    if (lot.complete()) in_log.insert(key);
    add(lot.product, key, std::span(steps_).subspan(lot.first, lot.count), lot.complete(),
        [&](std::size_t done) {
          return done < lot.count ? history.moves[lot.first + done].queued : lot.known;
        });
  }
  for (const Trace& trace : stored) {
    if (in_log.contains(trace.lot)) continue;
    add(trace.product, trace.lot, trace.steps, true, [&](std::size_t) { return trace.known; });
  }
  for (auto& [key, list] : passages_) std::ranges::stable_sort(list, {}, &Passage::known);
}

void RouteBook::add(int product, std::uint64_t lot, std::span<const Step> steps, bool whole,
                    const std::function<double(std::size_t)>& known_after) {
  if (whole) {
    for (const int owner : {product, kAnyProduct}) {
      passages_[key_of(owner, 0)].push_back({known_after(steps.size()), lot, steps});
    }
  }
  for (const StageSpan& span : stages_of(steps)) {
    const Passage passage{known_after(span.last), lot,
                          steps.subspan(span.first, span.last - span.first)};
    if (steps[span.first].stage == 0 || passage.known == kNever) continue;
    passages_[key_of(product, span.key)].push_back(passage);
    passages_[key_of(product, steps[span.first].stage)].push_back(passage);
  }
}

std::span<const RouteBook::Passage> RouteBook::passages(int product, int stage) const {
  const auto found = passages_.find(key_of(product, stage));
  return found != passages_.end() ? std::span(found->second) : std::span<const Passage>();
}

std::span<const RouteBook::Passage> RouteBook::recent(std::uint64_t key,
                                                      const RouteQuery& query) const {
  const auto found = passages_.find(key);
  if (found == passages_.end()) return {};
  const std::vector<Passage>& list = found->second;
  const auto count_by = [&](double time) {
    return std::ranges::upper_bound(list, time, {}, &Passage::known) - list.begin();
  };
  std::ptrdiff_t last = count_by(query.time);
  if (last < kFewestPassages)
    last = std::max(last, std::min(kFewestPassages, count_by(learnt_until_)));
  const std::ptrdiff_t first = std::min(count_by(query.time - query.window),
                                        std::max<std::ptrdiff_t>(last - kFewestPassages, 0));
  if (last - first == 1 && list[first].lot == query.lot) return {};
  return {list.begin() + first, list.begin() + last};
}

std::span<const Step> RouteBook::choose(std::uint64_t key, std::uint64_t active_key,
                                        const RouteQuery& query, double pick) const {
  if (query.active != nullptr && query.active->contains(active_key)) {
    const RouteChoice& choice = query.active->at(active_key);
    std::size_t index = 0;
    while (index + 1 < choice.routes.size() && (pick -= choice.shares[index]) >= 0) ++index;
    return choice.routes[index];
  }
  const std::span<const Passage> examples = recent(key, query);
  if (examples.empty()) return {};
  const auto index = static_cast<std::size_t>(pick * examples.size());
  return examples[examples[index].lot != query.lot ? index : (index + 1) % examples.size()].steps;
}

std::size_t RouteBook::examples(const RouteQuery& query) const {
  const std::uint64_t key = key_of(query.product, 0);
  if (query.active != nullptr && query.active->contains(key)) return kFewestPassages;
  return std::ranges::count_if(recent(key, query),
                               [&](const Passage& passage) { return passage.lot != query.lot; });
}

Route RouteBook::draw(const RouteQuery& query, const std::function<double()>& pick) const {
  const std::uint64_t own = key_of(query.product, 0);
  std::span<const Step> example = choose(own, own, query, pick());
  if (example.empty()) example = choose(key_of(kAnyProduct, 0), own, query, pick());
  if (example.empty()) return {};
  const std::size_t skipped = matching_length(example, query.done);
  Route route;
  route.reserve(example.size());
  for (const StageSpan& span : stages_of(example)) {
    if (span.last <= skipped) continue;
    const int stage = example[span.first].stage;
    std::span<const Step> way;
    if (stage != 0 && span.first >= skipped) {
      way = choose(key_of(query.product, span.key), key_of(query.product, stage), query, pick());
    }
    if (way.empty()) way = example.first(span.last).subspan(std::max(span.first, skipped));
    route.insert(route.end(), way.begin(), way.end());
  }
  return route;
}

}  // namespace fabtrace::cycle_time

#pragma once

#include <functional>
#include <span>
#include <unordered_map>
#include <vector>

#include "fabtrace/cycle_time.hpp"
#include "host/methods/cycle_time/log/history.hpp"

namespace fabtrace::cycle_time {

using Route = std::vector<Step>;

/// The route of a finished lot.
struct Trace {
  std::uint64_t lot = 0;  ///< key_of_text() of its name.
  int product = 0;
  double known = 0;
  Route steps;
};

/// The latest few of each product, for a model to fall back on when a later log is short.
std::vector<Trace> latest_traces(const History& history);

/// A run of steps with one stage and layer.
struct StageSpan {
  std::size_t first = 0;
  std::size_t last = 0;
  std::uint64_t key = 0;  ///< Tells apart the times that a lot enters the same stage.
};
std::vector<StageSpan> stages_of(std::span<const Step> steps);

/// Ways through one stage, or whole routes, with their shares of lots.
struct RouteChoice {
  std::vector<Route> routes;
  std::vector<double> shares;
};
/// By key_of(product, stage), with stage 0 for whole routes.
using RouteChoices = std::unordered_map<std::uint64_t, RouteChoice>;

struct RouteQuery {
  int product = 0;
  std::uint64_t lot = 0;  ///< Is never its own example.
  double time = 0;
  double window = 0;
  std::span<const Step> done;            ///< The steps that the lot has begun.
  const RouteChoices* active = nullptr;  ///< Takes the place of the history, where it has a say.
};

/// The ways that lots have taken through each stage, and when.
class RouteBook {
 public:
  struct Passage {
    double known = 0;
    std::uint64_t lot = 0;
    std::span<const Step> steps;
  };

  /// Passages up to `learnt_until` are the model's knowledge, and may serve at any time.
  RouteBook(const History& history, const std::vector<Trace>& stored, double learnt_until);
  RouteBook(const RouteBook&) = delete;
  RouteBook& operator=(const RouteBook&) = delete;

  /// The steps that a lot has yet to begin: the stages of one finished lot, and for each the way
  /// that some lot took through it. `pick` makes each choice, with a number in [0, 1).
  [[nodiscard]] Route draw(const RouteQuery& query, const std::function<double()>& pick) const;

  /// Finished lots of the product that draw() chooses among; 0 if it uses other products'.
  [[nodiscard]] std::size_t examples(const RouteQuery& query) const;

  /// Every passage through a stage, or every whole route for stage 0, in order of time.
  [[nodiscard]] std::span<const Passage> passages(int product, int stage) const;

 private:
  void add(int product, std::uint64_t lot, std::span<const Step> steps, bool whole,
           const std::function<double(std::size_t steps_done)>& known_after);
  [[nodiscard]] std::span<const Passage> recent(std::uint64_t key, const RouteQuery& query) const;
  [[nodiscard]] std::span<const Step> choose(std::uint64_t key, std::uint64_t active_key,
                                             const RouteQuery& query, double pick) const;

  double learnt_until_;
  std::vector<Step> steps_;
  std::unordered_map<std::uint64_t, std::vector<Passage>> passages_;
};

Route steps_of(std::span<const Move> moves);

}  // namespace fabtrace::cycle_time

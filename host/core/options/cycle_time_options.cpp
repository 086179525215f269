#include "host/core/options/describe.hpp"

namespace fabtrace::options {

List describe(CycleTimeOptions& options, const MoveReadOptions& log) {
  using enum RoutePolicy;
  ForestBudget& budget = options.budget;
  // Options are set in the order of their list, so this comes before those that it presets.
  const Choice preset{
      {{"quick"}, {"full"}},
      [&budget] { return budget.published ? 1 : 0; },
      [&budget](std::size_t full) { budget = full == 1 ? ForestBudget::full() : ForestBudget(); }};
  return join(
      {under("Lots and routes",
             {{"until", Date{&options.until, &log}, "Read nothing after this"},
              {"final_operation", &options.final_operations,
               "Operations that end a route; learnt unless given"},
              {"non_productive", &options.non_productive, "Lot types that are not for sale"},
              {"route_window", &options.route_window, "Days of history that routes are drawn from",
               above(0)},
              {"route_policy",
               one_of(options.route_policy,
                      {{"top5", top_five}, {"0.1%", one_in_thousand}, {"99%", coverage}}),
               "Which active routes of a stage are kept"}}),
       under(
           "Forests",
           {{"budget", preset, "full is the published search, which is hundreds of times slower"},
            {"trees", &budget.trees, "Trees in each forest; full searches the number",
             from(4).up_to(10'000)},
            {"candidates", &budget.candidates, "Settings that the search tries; full has 50",
             from(1)},
            {"permutations", &budget.permutations, "Shuffles of each feature; full has 1000",
             from(1)},
            {"eliminations", &budget.eliminations, "Rounds of feature elimination; full has all",
             from(0)},
            {"min_rows", &options.min_rows, "Fewest waits for a forest of its own", from(1)},
            {"max_rows", &options.max_rows, "Most waits that one forest learns from", from(1)}})});
}

List describe(EvaluationOptions& options, const MoveReadOptions& log) {
  return join(
      {{{"train_share", &options.train_share, "Share of the lots to learn from", above(0).below(1)},
        {"split", Date{&options.split, &log}, "Learn up to this date instead"},
        {"random_split", &options.random_split,
         "Split as published, which lets the model see the future"},
        {"experiments", &options.experiments, "Run the published experiments"},
        {"sweeps", &options.sweeps, "Sweep over the windows"},
        {"draws", &options.draws, "Routes drawn for each lot in the experiments", from(1)},
        {"median_window", &options.median_window, "Days, for experiments 2 and 3", above(0)},
        {"draw_window", &options.draw_window, "Days, for experiments 4 and 5", above(0)},
        {"rolling_window", &options.rolling_window, "Days, for the rolling mean", above(0)}},
       describe(options.model, log)});
}

}  // namespace fabtrace::options

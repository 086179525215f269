#include <gtest/gtest.h>

#include <algorithm>
#include <map>

#include "fabtrace/synth_moves.hpp"
#include "host/methods/cycle_time/features/sweep.hpp"
#include "host/methods/cycle_time/model.hpp"
#include "io/moves/labels.hpp"

namespace fabtrace::cycle_time {
namespace {

constexpr double kSaturday = 1704499200;  // 2024-01-06

struct TinyRow {
  const char *lot, *product, *operation, *layer, *tool;
  double start, end;
};

MoveLog tiny_log() {
  const std::vector<TinyRow> rows{
      {"L1", "P", "A", "1", "a1", 0, 2},   {"L1", "P", "B", "2", "b1", 3, 4.5},
      {"L2", "P", "A", "1", "a2", 1, 3},   {"L2", "P", "B", "2", "b1", 5, 8},
      {"L3", "Q", "A", "1", "a1", 2, 4},   {"L3", "Q", "C", "2", "a1", 4, 6},
      {"L3", "Q", "B", "3", "b1", 8, 9},   {"L4", "P", "A", "1", "a2", 3, 6.5},
      {"L4", "P", "B", "2", "b1", 9, 12},  {"L5", "P", "A", "1", "a1", 6, 7},
      {"L5", "P", "B", "2", "b1", 12, 13}, {"L6", "P", "A", "1", "a2", 7, 8.5},
      {"L6", "P", "B", "2", "b1", 13, 14}};
  MoveLog log;
  io::LabelWriter lot(log.lot), product(log.product), operation(log.operation), layer(log.layer),
      stage(log.stage), tool(log.tool), type(log.lot_type), priority(log.priority);
  for (const TinyRow& row : rows) {
    lot.add(row.lot);
    product.add(row.product);
    operation.add(row.operation);
    layer.add(row.layer);
    stage.add(row.layer);
    tool.add(row.tool);
    type.add(row.lot == std::string("L4") ? "test" : "production");
    priority.add(row.lot == std::string("L6") ? "2" : "1");
    log.start.push_back(kSaturday + row.start * kHour);
    log.end.push_back(kSaturday + row.end * kHour);
  }
  log.tool_events = {{"b1", ToolState::repair, kSaturday + 4.5 * kHour, kSaturday + 4.75 * kHour}};
  log.holidays = {kSaturday};
  return log;
}

std::vector<FeatureRow> features_of(const MoveLog& log, const CycleTimeOptions& options) {
  Model model;
  const History history = learn_layout(log, options, model);
  return compute_features(history, learn_norms(history), model.lifecycle);
}

/// Worked out from the rows above. At 08:30 L6 comes to B, where L3 runs, L4 has waited 2 hours
/// and L5 1.5. L1 and L2 have finished.
std::map<std::string, double> expected_for_last_move() {
  std::map<std::string, double> expected{
      {"priority", 2},
      {"time_of_day", 8.5},
      {"shift", 0},
      {"weekend", 1},
      {"holiday", 1},
      {"loops", 0},
      {"completion", 50},
      {"previous_operation", 1},
      {"layer", 2},
      {"stage", 2},
      {"total_stages", 2},
      {"wip_fab", 4},
      {"queue_length", 2},
      {"wip_productive", 2},
      {"wip_non_productive", 1},
      {"queue_products", 1},
      {"similar_waiting", 2},
      // b1 is known from 03:00, stands still for half an hour, and is in repair for half of that.
      {"utilisation_hour", 1},
      {"utilisation_day", 5 / 5.25},
      {"tools_available", 1},
      {"tools_repair", 0},
      {"tools_maintenance", 0},
      {"tools_setup", 0},
      {"tools_shutdown", 0},
      // Arrivals were seen or presumed at 3, 4, 5, 6.5, 7 and 8; departures were at 4.5 and 8.
      {"inter_arrival", 0.5},
      {"inter_arrival_mean10", 5.5 / 6},
      {"inter_departure", 3.5},
      {"inter_departure_mean10", 3.5},
      {"since_departure", 0.5},
      {"wait_last", 2},
      {"processing_last", 3}};
  for (const std::string count : {"3", "10"}) {
    expected.insert({{"wait_min" + count, 1},
                     {"wait_max" + count, 2},
                     {"wait_mean" + count, 1.5},
                     {"wait_var" + count, 0.25},
                     {"processing_min" + count, 1.5},
                     {"processing_max" + count, 3},
                     {"processing_mean" + count, 2.25},
                     {"processing_var" + count, 0.5625}});
  }
  for (int decile = 1; decile <= 10; ++decile) {
    const std::string ending = "_d" + std::to_string(decile);
    // Three lots are in the first of 2 layers, and L3 is in the last of 3.
    expected.insert({{"fab_mix" + ending, decile <= 7 ? 2 : 3},
                     {"fab_profile" + ending, decile <= 7 ? 0 : 66},
                     {"queue_mix" + ending, 2},
                     {"queue_profile" + ending, 0},
                     {"queue_wait" + ending, decile <= 5 ? 1.5 : 2}});
  }
  return expected;
}

TEST(MoveFeatures, EqualThoseWorkedOutForATinyLog) {
  const FeatureRow row = features_of(tiny_log(), {.final_operations = {"B"}}).back();
  const std::map<std::string, double> expected = expected_for_last_move();
  ASSERT_EQ(feature_names().size(), kFeatureCount);
  for (int column = 0; column < kFeatureCount; ++column) {
    const std::string& name = feature_names()[column];
    if (column != kUsualWait) {
      EXPECT_NEAR(row[column], expected.at(name), 1e-6) << name;
    }
  }
}

TEST(MoveFeatures, AreUnknownBeforeTheLogShowsThem) {
  const FeatureRow row = features_of(tiny_log(), {.final_operations = {"B"}})[1];
  EXPECT_EQ(row[kWipFab], 2);
  for (const int column : {kInterArrival, kSinceDeparture, kRecentWaits, kUtilisationDay}) {
    EXPECT_EQ(row[column], kUnknown) << feature_names()[column];
  }
}

TEST(MoveFeatures, DoNotDependOnLaterRows) {
  const MoveLog log = synth_moves({.days = 60, .layers = 2}).log;
  Model model;
  const History whole = learn_layout(log, {}, model);
  const Norms norms = learn_norms(whole);
  const History early = read_history(log, whole.from + 40 * kDay, model);
  const auto whole_rows = compute_features(whole, norms, model.lifecycle);
  const auto early_rows = compute_features(early, norms, model.lifecycle);
  ASSERT_GT(early.moves.size(), 2000);
  for (std::size_t lot = 0; lot < early.lots.size(); ++lot) {
    for (std::size_t move = 0; move < early.lots[lot].count; ++move) {
      ASSERT_EQ(early_rows[early.lots[lot].first + move], whole_rows[whole.lots[lot].first + move]);
    }
  }
}

TEST(MoveLogColumns, MustAgreeInLengthAndCodes) {
  MoveLog log = tiny_log();
  log.end.pop_back();
  EXPECT_THROW(fit_cycle_time(log), InputError);
  log = tiny_log();
  log.tool.codes[0] = 99;
  EXPECT_THROW(fit_cycle_time(log), InputError);
}

}  // namespace
}  // namespace fabtrace::cycle_time

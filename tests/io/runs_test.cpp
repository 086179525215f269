#include <gtest/gtest.h>

#include <cmath>
#include <future>

#include "fabtrace/read.hpp"
#include "io/output_file.hpp"
#include "tests/support/scratch.hpp"

namespace fabtrace {
namespace {

RunSet numbered_runs(int count) {
  std::vector<Column> columns = {{"run"}, {"x"}};
  for (int run = 0; run < count; ++run) {
    for (int sample = 0; sample <= run % 5; ++sample) {
      columns[0].numbers.push_back(run);
      columns[1].numbers.push_back(100 * run + sample);
    }
  }
  return runs_from_columns(columns);
}

TEST(RunsFromColumns, AreReadAsAFileIs) {
  const RunSet runs = runs_from_columns({{"wafer", {}, {"007", "7", "007", "007"}},
                                         {"chamber", {2, 3, 2, 2}},
                                         {"time", {12, 5, 10, 11}},
                                         {"flow", {3, 9, 1, NAN}}});
  ASSERT_EQ(runs.size(), 2U);
  EXPECT_EQ(runs.catalog.runs[0].id, "007");
  EXPECT_EQ(runs.catalog.runs[1].chamber, "3");
  EXPECT_EQ(runs.values, (std::vector<double>{1, 2, 3, 9}));
  EXPECT_EQ(runs.time, (std::vector<double>{0, 1, 2, 0}));
  EXPECT_THROW(runs_from_columns({{"run", {1, 1}}, {"x", {1}}}), InputError);
}

TEST(Store, ManyThreadsLoadScatteredRuns) {
  const testing::Scratch folder;
  const RunSet runs = numbered_runs(50);
  write_store(runs, folder / "a.h5");
  const RunSource store = open_runs({folder / "a.h5"});
  const auto loads_agree = [&](std::size_t first) {
    for (std::size_t run = first; run < 49; ++run) {
      const std::vector<std::size_t> chosen = {49 - run, run, run + 1, first};
      const RunSet loaded = store.load(chosen);
      const RunSet expected = runs.take(chosen);
      if (loaded.values != expected.values || loaded.offsets != expected.offsets) return false;
    }
    return true;
  };
  std::vector<std::future<bool>> threads(4);
  for (std::size_t at = 0; at < threads.size(); ++at) {
    threads[at] = std::async(std::launch::async, loads_agree, at);
  }
  for (auto& thread : threads) EXPECT_TRUE(thread.get());
}

TEST(Store, ACancelledWriteLeavesNoFile) {
  const testing::Scratch folder;
  Monitor monitor;
  monitor.cancelled = [] { return true; };
  EXPECT_THROW(write_store(numbered_runs(3), folder / "a.h5", monitor), Cancelled);
  EXPECT_TRUE(std::filesystem::is_empty(folder / ""));
}

TEST(Limits, WorkBeyondMemoryOrDiskIsRefusedUpFront) {
  const testing::Scratch folder;
  write_store(numbered_runs(50), folder / "a.h5");
  ReadOptions options;
  options.memory = 1000;
  EXPECT_THROW(read_runs(folder / "a.h5", options), InputError);
  EXPECT_EQ(open_runs({folder / "a.h5"}, options).catalog().runs.size(), 50U);
  EXPECT_THROW(io::require_disk_space(folder / "b.h5", 1e19), InputError);
}

TEST(Checksums, FollowTheBytesAndNotTheName) {
  const testing::Scratch folder;
  ReadOptions options;
  options.checksums = true;
  const auto checksum = [&](const char* name, const char* text) {
    return read_runs(folder.write(name, text), options).catalog.inputs.at(0).checksum;
  };
  EXPECT_EQ(checksum("a.csv", "x\n1\n"), checksum("b.csv", "x\n1\n"));
  EXPECT_NE(checksum("a.csv", "x\n1\n"), checksum("a.csv", "x\n2\n"));
}

}  // namespace
}  // namespace fabtrace

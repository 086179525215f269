#include "host/core/jobs/jobs.hpp"

#include <gmock/gmock.h>

#include <fstream>
#include <map>

#include "tests/support/scratch.hpp"

namespace fabtrace {
namespace {

namespace fs = std::filesystem;
using ::testing::ElementsAre;

class Jobs : public ::testing::Test {
 protected:
  Jobs() {
    batch_.compute = [this](std::size_t job) {
      if (job == failing_job_) throw Cancelled();
      computed_.push_back(job);
      return std::string(100 * job, 'x');
    };
    batch_.collect = [this](std::size_t job, const std::string& result) {
      EXPECT_EQ(result, std::string(100 * job, 'x'));
      ++collected_[job];
    };
  }

  std::size_t run(bool resume = true) {
    computed_.clear();
    collected_.clear();
    checkpoints_.resume = resume;
    return jobs::run(batch_, checkpoints_, engine_);
  }

  /// Leaves the results of jobs 1, 3 and 2.
  void stop_before_the_last_job() {
    failing_job_ = 0;
    EXPECT_THROW(run(), Cancelled);
    failing_job_.reset();
  }

  [[nodiscard]] fs::path journal() const { return checkpoints_.folder / "a-task.checkpoint"; }

  const testing::Scratch scratch_;
  const Engine engine_{{.backend = BackendKind::cpu}};
  jobs::Batch batch_{"A task", {1, 9, 4, 5}};
  jobs::Checkpoints checkpoints_{scratch_ / "kept", "inputs"};
  std::optional<std::size_t> failing_job_;
  std::vector<std::size_t> computed_;
  std::map<std::size_t, int> collected_;
};

TEST_F(Jobs, RunCostliestFirstWithTheNextOnePrepared) {
  std::vector<std::pair<std::size_t, std::size_t>> prepared;
  batch_.prepare = [&](std::size_t job) { prepared.emplace_back(job, computed_.size()); };
  EXPECT_EQ(run(), 0);
  EXPECT_THAT(computed_, ElementsAre(1, 3, 2, 0));
  EXPECT_EQ(prepared, (decltype(prepared){{1, 0}, {3, 0}, {2, 1}, {0, 2}}));
}

TEST_F(Jobs, ResumeCollectsEachOnce) {
  stop_before_the_last_job();
  EXPECT_EQ(run(), 3);
  EXPECT_THAT(computed_, ElementsAre(0));
  EXPECT_EQ(collected_, (decltype(collected_){{0, 1}, {1, 1}, {2, 1}, {3, 1}}));
}

TEST_F(Jobs, NothingIsReusedUnaskedOrForOtherInputs) {
  run();
  EXPECT_EQ(run(false), 0);
  checkpoints_.fingerprint = "other inputs";
  EXPECT_EQ(run(), 0);
  batch_.costs[0] = 2;
  EXPECT_EQ(run(), 0);
  EXPECT_EQ(run(), 4);
}

TEST_F(Jobs, ATornResultIsComputedAgain) {
  stop_before_the_last_job();
  fs::resize_file(journal(), fs::file_size(journal()) - 1);
  EXPECT_EQ(run(), 2);
  EXPECT_THAT(computed_, ElementsAre(2, 0));
  EXPECT_EQ(run(), 4);
}

TEST_F(Jobs, ADamagedResultIsComputedAgain) {
  stop_before_the_last_job();
  std::fstream(journal()).seekp(-5, std::ios::end).put('?');
  EXPECT_EQ(run(), 2);
}

TEST_F(Jobs, TwoRunsCannotShareCheckpoints) {
  const jobs::Batch second = batch_;
  batch_.prepare = [&](std::size_t) { jobs::run(second, checkpoints_, engine_); };
  EXPECT_THROW(run(), InputError);
}

TEST_F(Jobs, DiscardRemovesOnlyItsOwnFiles) {
  run();
  const fs::path notes = scratch_.write("kept/notes.txt", "mine");
  jobs::discard(checkpoints_);
  EXPECT_FALSE(fs::exists(journal()));
  EXPECT_TRUE(fs::remove(notes));
  jobs::discard(checkpoints_);
  EXPECT_FALSE(fs::exists(checkpoints_.folder));
}

}  // namespace
}  // namespace fabtrace

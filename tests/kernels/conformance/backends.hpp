#pragma once

#include <gtest/gtest.h>

#include <memory>

#include "kernels/backend.hpp"

namespace fabtrace::testing {

/// Defined once for each program that the suite is linked into. Null if the backend can't run here.
std::shared_ptr<kernels::Backend> backend_under_test();

/// Base fixture of the conformance suite.
class Conformance : public ::testing::Test {
 protected:
  void SetUp() override {
    backend_ = backend_under_test();
    if (!backend_) GTEST_SKIP() << "this backend cannot run on this machine";
  }
  kernels::Backend& backend() { return *backend_; }

 private:
  std::shared_ptr<kernels::Backend> backend_;
};

}  // namespace fabtrace::testing

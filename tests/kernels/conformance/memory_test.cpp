#include "tests/kernels/conformance/backends.hpp"

namespace fabtrace::testing {
namespace {

using Memory = Conformance;

TEST_F(Memory, ReturnsWhatWasUploaded) {
  const std::vector<double> values{1.5, -2, 3e300};
  const auto buffer = backend().upload(values);
  EXPECT_EQ(backend().download(buffer), values);
  EXPECT_EQ(backend().download(buffer.slice(1, 1)), std::vector<double>{-2});
}

TEST_F(Memory, TakesEmptyArrays) {
  EXPECT_TRUE(backend().download(backend().upload(std::vector<int>{})).empty());
}

}  // namespace
}  // namespace fabtrace::testing

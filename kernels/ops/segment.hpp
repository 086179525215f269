#pragma once

#include "kernels/backend.hpp"

namespace fabtrace::kernels {

class SegmentOps {
 public:
  virtual ~SegmentOps() = default;
};

}  // namespace fabtrace::kernels

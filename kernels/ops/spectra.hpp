#pragma once

#include "kernels/backend.hpp"

namespace fabtrace::kernels {

class SpectraOps {
 public:
  virtual ~SpectraOps() = default;
};

}  // namespace fabtrace::kernels

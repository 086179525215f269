#pragma once

namespace fabtrace {

struct PcaOptions {
  double alpha = 1e-3;
};

}  // namespace fabtrace

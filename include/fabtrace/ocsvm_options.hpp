#pragma once

namespace fabtrace {

struct OcsvmOptions {
  double nu = 0.1;
};

}  // namespace fabtrace

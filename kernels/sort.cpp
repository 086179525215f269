#include "kernels/sort.hpp"

#include <hwy/contrib/sort/vqsort.h>

namespace fabtrace::kernels {

void sort_values(std::span<double> values) {
  thread_local const hwy::Sorter sorter;
  if (values.size() > 1) sorter(values.data(), values.size(), hwy::SortAscending());
}

}  // namespace fabtrace::kernels

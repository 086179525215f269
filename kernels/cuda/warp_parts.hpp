#pragma once

#include "kernels/cuda/resources.hpp"
#include "kernels/ops/warp.hpp"

// The operations of WarpOps that have a source file of their own.
namespace fabtrace::kernels::cuda {

void warp_distances(Resources& gpu, const Series& rows, const Series& columns,
                    const DistanceSpec& spec, View<double> out);

void warp_align(Resources& gpu, const Series& references, const Series& series,
                std::span<const Index> reference_of, const AlignSpec& spec,
                View<MatchedSpan> spans);

}  // namespace fabtrace::kernels::cuda

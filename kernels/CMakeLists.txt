fabtrace_layer(fabtrace_kernels SHARED . cpu)
target_link_libraries(fabtrace_kernels PRIVATE Eigen3::Eigen OpenMP::OpenMP_CXX
                                               PkgConfig::Highway PkgConfig::OpenBLAS)
# Eigen hands large products to OpenBLAS, which picks its instructions at run time. Highway skips
# the targets that would only add build time.
target_compile_definitions(fabtrace_kernels PRIVATE EIGEN_USE_BLAS EIGEN_DONT_PARALLELIZE
                           "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SSE4|HWY_AVX3_DL)")

#pragma once

/// Marks arithmetic that is compiled for both the host and a CUDA device.
#ifdef __CUDACC__
#define FABTRACE_HOST_DEVICE __host__ __device__
#else
#define FABTRACE_HOST_DEVICE
#endif

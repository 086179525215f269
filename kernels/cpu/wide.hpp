#pragma once

// Compiles a function of plain loops for AVX2 too, and picks at run time. Only for element-wise
// work, whose results don't depend on the vector width.
#if defined(__x86_64__) && !defined(__clang__)
#define FABTRACE_WIDE [[gnu::target_clones("avx2", "default")]]
#else
#define FABTRACE_WIDE
#endif

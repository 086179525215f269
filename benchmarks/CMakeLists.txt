find_package(benchmark REQUIRED)

# One program for each file: warp_bench.cpp becomes bench_warp.
file(GLOB benchmark_sources CONFIGURE_DEPENDS *_bench.cpp)
foreach(source IN LISTS benchmark_sources)
  get_filename_component(name "${source}" NAME_WE)
  string(REGEX REPLACE "_bench$" "" name "${name}")
  add_executable(bench_${name} ${source})
  target_link_libraries(bench_${name} PRIVATE fabtrace fabtrace_kernels benchmark::benchmark_main)
endforeach()

# The peaks are measured with the vector targets that the kernels are built for.
target_link_libraries(bench_peak PRIVATE PkgConfig::Highway)
target_compile_definitions(bench_peak PRIVATE
                           "$<TARGET_PROPERTY:fabtrace_kernels,COMPILE_DEFINITIONS>")

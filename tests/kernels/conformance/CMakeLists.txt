# The suite is compiled once, and linked with one backend in each program.
file(GLOB conformance_sources CONFIGURE_DEPENDS *_test.cpp)
add_library(conformance_suite OBJECT ${conformance_sources})
fabtrace_unify(conformance_suite)
target_link_libraries(conformance_suite PUBLIC test_support)

add_executable(test_conformance_cpu on_cpu.cpp)
target_link_libraries(test_conformance_cpu PRIVATE conformance_suite)
add_test(NAME test_conformance_cpu COMMAND test_conformance_cpu)

if(NOT TARGET fabtrace_cuda)
  return()
endif()

add_executable(test_conformance_gpu on_gpu.cpp)
target_link_libraries(test_conformance_gpu PRIVATE conformance_suite)
add_dependencies(test_conformance_gpu fabtrace_cuda)
add_test(NAME test_conformance_gpu COMMAND test_conformance_gpu)
set_tests_properties(test_conformance_gpu PROPERTIES SKIP_REGULAR_EXPRESSION "No GPU to test")

add_executable(test_conformance_harness on_harness.cpp)
target_link_libraries(test_conformance_harness PRIVATE conformance_suite cuda_host)
foreach(device large small shuffled)
  add_test(NAME test_conformance_harness_${device} COMMAND test_conformance_harness)
  set_tests_properties(test_conformance_harness_${device} PROPERTIES
                       ENVIRONMENT FABTRACE_HARNESS_DEVICE=${device})
endforeach()

# The suite is compiled once, and linked with one backend in each program.
file(GLOB conformance_sources CONFIGURE_DEPENDS *_test.cpp)
add_library(conformance_suite OBJECT ${conformance_sources})
target_link_libraries(conformance_suite PUBLIC test_support)

add_executable(test_conformance_cpu on_cpu.cpp)
target_link_libraries(test_conformance_cpu PRIVATE conformance_suite)
add_test(NAME test_conformance_cpu COMMAND test_conformance_cpu)

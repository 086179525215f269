find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.cpp)
add_library(test_support STATIC ${support_sources})
target_link_libraries(test_support PUBLIC fabtrace_present fabtrace_kernels fmt::fmt GTest::gmock
                                          GTest::gtest_main rapidcheck)
target_compile_options(test_support PUBLIC -O0)

# One program for each folder of *_test.cpp files: host/detect becomes test_host_detect. A folder
# with a CMakeLists.txt of its own builds itself.
file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" *_test.cpp)
file(GLOB own_builds CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" */CMakeLists.txt)
foreach(own_build IN LISTS own_builds)
  get_filename_component(folder "${own_build}" DIRECTORY)
  add_subdirectory(${folder})
  list(FILTER test_sources EXCLUDE REGEX "^${folder}/")
endforeach()
foreach(source IN LISTS test_sources)
  get_filename_component(folder "${source}" DIRECTORY)
  string(MAKE_C_IDENTIFIER "test_${folder}" program)
  if(NOT TARGET ${program})
    add_executable(${program})
    target_link_libraries(${program} PRIVATE test_support)
    add_test(NAME ${program} COMMAND ${program} WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}")
  endif()
  target_sources(${program} PRIVATE ${source})
endforeach()

cmake_minimum_required(VERSION 3.22)
project(find_faults LANGUAGES CXX)

find_package(fabtrace 0.1 REQUIRED)

add_executable(find_faults main.cpp)
target_link_libraries(find_faults PRIVATE fabtrace::fabtrace)

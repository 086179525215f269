# Each layer sees only those before it. Three make up libfabtrace, which is what programs link to.
fabtrace_layer(fabtrace_core OBJECT core/*)
target_link_libraries(fabtrace_core PUBLIC fabtrace_io fabtrace_kernels fmt::fmt PkgConfig::XXHash
                                           Threads::Threads ${CMAKE_DL_LIBS})
set_source_files_properties(core/engine/engine.cpp PROPERTIES
                            COMPILE_DEFINITIONS "FABTRACE_VERSION=\"${PROJECT_VERSION}\"")
fabtrace_layer(fabtrace_methods OBJECT methods/* methods/*/*)
target_link_libraries(fabtrace_methods PUBLIC fabtrace_core)
fabtrace_layer(fabtrace_study OBJECT study)
target_link_libraries(fabtrace_study PUBLIC fabtrace_methods)

fabtrace_layer(fabtrace SHARED)
target_link_libraries(fabtrace PUBLIC fabtrace_io PRIVATE
                      "$<BUILD_INTERFACE:fabtrace_study;fabtrace_methods;fabtrace_core>")

# The fronts hold no statistics, so they are built for a short compile.
fabtrace_layer(fabtrace_fronts SHARED fronts/present fronts/report fronts/workflows)
target_link_libraries(fabtrace_fronts PUBLIC fabtrace fmt::fmt)
target_compile_options(fabtrace_fronts PRIVATE -Og)

# The commands are a program here, and a library in the Python package.
fabtrace_layer(fabtrace_commands OBJECT fronts/cli)
target_link_libraries(fabtrace_commands PUBLIC fabtrace_fronts)
target_compile_options(fabtrace_commands PRIVATE -Og)
add_executable(fabtrace_cli)
set_target_properties(fabtrace_cli PROPERTIES OUTPUT_NAME fabtrace)
target_link_libraries(fabtrace_cli PRIVATE fabtrace_commands)

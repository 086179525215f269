fabtrace_layer(fabtrace align changes cycle_time cycle_time/* detect detect/* doctor engine jobs
               match online runs spectra stats study synth)
target_link_libraries(fabtrace PUBLIC fabtrace_io
                      PRIVATE fabtrace_kernels fmt::fmt PkgConfig::XXHash Threads::Threads ${CMAKE_DL_LIBS})
set_source_files_properties(engine/engine.cpp PROPERTIES
                            COMPILE_DEFINITIONS "FABTRACE_VERSION=\"${PROJECT_VERSION}\"")

# The fronts hold no statistics, so they are built for a short compile.
fabtrace_layer(fabtrace_present present report)
target_link_libraries(fabtrace_present PUBLIC fabtrace PRIVATE fmt::fmt)
target_compile_options(fabtrace_present PRIVATE -Og)

file(GLOB_RECURSE cli_sources CONFIGURE_DEPENDS cli/*.cpp)
add_executable(fabtrace_cli ${cli_sources})
fabtrace_unify(fabtrace_cli)
set_target_properties(fabtrace_cli PROPERTIES OUTPUT_NAME fabtrace)
target_link_libraries(fabtrace_cli PRIVATE fabtrace_present fmt::fmt)
target_compile_options(fabtrace_cli PRIVATE -Og)

fabtrace_layer(fabtrace_io SHARED . *)
target_link_libraries(fabtrace_io PRIVATE fabtrace_kernels date::date-tz fmt::fmt HDF5::HDF5
                      nlohmann_json::nlohmann_json PkgConfig::Expat PkgConfig::XXHash
                      PkgConfig::Zip PkgConfig::Zstd Threads::Threads ZLIB::ZLIB)

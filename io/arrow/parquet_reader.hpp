#pragma once

#include <string>

#include "io/arrow/parquet/reader.hpp"

namespace fabtrace::io {

struct ParquetReader {
  OpenParquet* open = nullptr;
  std::string details;  ///< The library and its release; without `open`, why there is none.
};

ParquetReader find_parquet_reader();

}  // namespace fabtrace::io

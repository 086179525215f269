#include "io/arrow/parquet_reader.hpp"

#include <atomic>

#include "io/module.hpp"

namespace fabtrace::io {
namespace {

std::atomic<FindParquet*> lent_finder = nullptr;

ParquetReader found_by(FindParquet* find) {
  OpenParquet* open = nullptr;
  const char* details = "the search for a reader was interrupted";
  find(&open, &details);
  return {open, details};
}

}  // namespace

ParquetReader find_parquet_reader() {
  if (lent_finder != nullptr) return found_by(lent_finder);
  if (!Module::is_built("parquet")) {
    return {.details =
                "this fabtrace was built without Arrow's library; to add it, run scripts/install "
                "and then scripts/build -DFABTRACE_PARQUET=ON"};
  }
  Module module("parquet");
  if (auto* const find = module.function<FindParquet>("fabtrace_find_parquet"))
    return found_by(find);
  return {.details = "the Parquet module did not load (" + module.problem() +
                     "); build or install fabtrace again"};
}

}  // namespace fabtrace::io

void fabtrace_find_parquet_with(FindParquet* find) { fabtrace::io::lent_finder = find; }

#pragma once

#include <memory>
#include <string>
#include <vector>

#include "io/arrow/column.hpp"
#include "io/table/source.hpp"

namespace fabtrace::io {

/// Where Arrow batches come from.
class Batches {
 public:
  virtual ~Batches() = default;
  virtual ArrowOwned<ArrowSchema> schema() = 0;
  /// Already released at the end.
  virtual ArrowOwned<ArrowArray> next() = 0;
  [[nodiscard]] virtual InputFile input() const { return {}; }
};

/// `constants` are further columns, unless the batches have their names.
std::unique_ptr<RowSource> batch_rows(std::unique_ptr<Batches> batches, std::string name,
                                      const std::vector<Fact>& constants,
                                      const TextOptions& options, const Monitor& monitor);

}  // namespace fabtrace::io

#pragma once

#include <cstdint>

// The layouts that Arrow's C data and stream interfaces fix, under the guards that they prescribe,
// so that batches can be read without Arrow's library.
// https://arrow.apache.org/docs/format/CDataInterface.html

#ifndef ARROW_C_DATA_INTERFACE
#define ARROW_C_DATA_INTERFACE
struct ArrowSchema {
  const char* format;
  const char* name;
  const char* metadata;
  std::int64_t flags;
  std::int64_t n_children;
  ArrowSchema** children;
  ArrowSchema* dictionary;
  void (*release)(ArrowSchema*);
  void* private_data;
};

struct ArrowArray {
  std::int64_t length;
  std::int64_t null_count;
  std::int64_t offset;
  std::int64_t n_buffers;
  std::int64_t n_children;
  const void** buffers;
  ArrowArray** children;
  ArrowArray* dictionary;
  void (*release)(ArrowArray*);
  void* private_data;
};
#endif

#ifndef ARROW_C_STREAM_INTERFACE
#define ARROW_C_STREAM_INTERFACE
struct ArrowArrayStream {
  int (*get_schema)(ArrowArrayStream*, ArrowSchema*);
  int (*get_next)(ArrowArrayStream*, ArrowArray*);
  const char* (*get_last_error)(ArrowArrayStream*);
  void (*release)(ArrowArrayStream*);
  void* private_data;
};
#endif

namespace fabtrace::io {

/// Releases one of these structures when it goes.
template <class Structure>
struct ArrowOwned : Structure {
  ArrowOwned() : Structure{} {}
  /// Leaves `taken` marked as released, which is how the interface moves.
  explicit ArrowOwned(Structure& taken) : Structure(taken) { taken.release = nullptr; }
  ArrowOwned(ArrowOwned&& other) noexcept : ArrowOwned(static_cast<Structure&>(other)) {}
  ~ArrowOwned() {
    if (this->release != nullptr) this->release(this);
  }
};

using ArrowStream = ArrowOwned<ArrowArrayStream>;

}  // namespace fabtrace::io

#include <fmt/core.h>

#include "io/arrow/arrow_source.hpp"
#include "io/arrow/batch_rows.hpp"

namespace fabtrace::io {
namespace {

class StreamBatches final : public Batches {
 public:
  StreamBatches(ArrowStream stream, std::string name, Monitor monitor)
      : stream_(std::move(stream)), name_(std::move(name)), monitor_(std::move(monitor)) {}

  ArrowOwned<ArrowSchema> schema() override { return ask(stream_.get_schema); }

  ArrowOwned<ArrowArray> next() override {
    if (monitor_.cancelled && monitor_.cancelled()) throw Cancelled();
    return ask(stream_.get_next);
  }

 private:
  template <class Structure>
  ArrowOwned<Structure> ask(int (*get)(ArrowArrayStream*, Structure*)) {
    Structure answer{};
    if (get(&stream_, &answer) == 0) return ArrowOwned<Structure>(answer);
    const char* const cause = stream_.get_last_error(&stream_);
    throw InputError(
        fmt::format("cannot read {}: {}", name_, cause != nullptr ? cause : "it failed"));
  }

  ArrowStream stream_;
  std::string name_;
  Monitor monitor_;
};

}  // namespace

std::unique_ptr<RowSource> arrow_source(ArrowStream stream, const std::string& name,
                                        const TextOptions& options, const Monitor& monitor) {
  return batch_rows(std::make_unique<StreamBatches>(std::move(stream), name, monitor), name, {},
                    options, monitor);
}

}  // namespace fabtrace::io

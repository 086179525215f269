#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <set>

#include "fabtrace/changes.hpp"
#include "fabtrace/maintenance.hpp"
#include "fabtrace/move_log.hpp"
#include "io/runs/collector.hpp"
#include "io/stream/stream_input.hpp"

namespace {

using namespace fabtrace;

void insist(bool holds) {
  if (!holds) std::abort();
}

std::string file_holding(std::string_view bytes) {
  static const int descriptor = memfd_create("table", 0);
  insist(ftruncate(descriptor, 0) == 0);
  insist(pwrite(descriptor, bytes.data(), bytes.size(), 0) == std::ssize(bytes));
  return "/proc/self/fd/" + std::to_string(descriptor);
}

void check_promises(const RunSet& runs) {
  std::set<std::string> ids;
  for (std::size_t run = 0; run < runs.size(); ++run) {
    const RunInfo& info = runs.catalog.runs[run];
    insist(ids.insert(info.id).second && info.meta.size() == runs.catalog.meta_columns.size());
    insist(info.samples > 0 && info.samples == runs.offsets[run + 1] - runs.offsets[run]);
    double previous = 0;
    for (std::int64_t sample = runs.offsets[run]; sample < runs.offsets[run + 1]; ++sample) {
      insist(runs.time[sample] >= previous && std::isfinite(runs.time[sample]));
      insist(runs.step[sample] >= 0 && runs.step[sample] < std::ssize(runs.catalog.steps));
      previous = runs.time[sample];
      for (std::size_t sensor = 0; sensor < runs.width(); ++sensor) {
        insist(std::isfinite(runs.values[sample * runs.width() + sensor]) ||
               std::ranges::count(info.unusable, static_cast<std::int32_t>(sensor)) == 1);
      }
    }
  }
}

// A form feed starts another file.
void read_as_runs(std::string_view text, const ReadOptions& options) {
  io::Collector collector(options, 0);
  for (std::size_t from = 0; from < text.size();) {
    const std::size_t to = std::min(text.find('\f', from), text.size());
    collector.add(io::open_source(file_holding(text.substr(from, to - from)), options.text, {}));
    from = to + 1;
  }
  check_promises(io::finish_runs(std::move(collector.collected()), options).load_all());
}

void read_as_stream(std::string_view text, const ReadOptions& options) {
  io::StreamInput input({.path = file_holding(text), .text = options.text, .hold = options.hold});
  while (input.next()) {
    insist(input.values().size() == input.names().size());
    insist(std::ranges::none_of(input.values(), [](double value) { return std::isinf(value); }));
    insist(input.seconds_per_row().value_or(1) > 0);
  }
}

void read_as_features(std::string_view text, const ReadOptions& options) {
  for (const FeatureTable& table : read_features(file_holding(text), options).tables) {
    for (const Feature& feature : table.features)
      insist(feature.values.size() == table.runs.size());
  }
  const FeatureTable quality = read_quality(file_holding(text));
  insist(quality.features[0].values.size() == quality.runs.size());
}

void read_as_moves(std::string_view text, const ReadOptions& options) {
  const MoveLog log = read_move_log({file_holding(text)}, {.text = options.text});
  insist(log.end.size() == log.size() && log.lot.codes.size() == log.size());
}

void read_as_maintenance(std::string_view text, const ReadOptions& options) {
  for (const Maintenance& one : read_maintenance(file_holding(text), options.text))
    insist(std::isfinite(one.date));
}

}  // namespace

// Any bytes give either an InputError or runs that keep the promises of RunSet.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string_view text(reinterpret_cast<const char*>(data), size);
  ReadOptions options;
  if (size % 2 == 0) options.text.zone = "Europe/Berlin";
  if (size % 3 == 0) options.hold = {"all"};
  for (const auto read :
       {read_as_runs, read_as_stream, read_as_features, read_as_moves, read_as_maintenance}) {
    try {
      read(text, options);
    } catch (const InputError& refusal) {
      insist(*refusal.what() != '\0');
    }
  }
  return 0;
}

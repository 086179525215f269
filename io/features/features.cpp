#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "io/features/feature_rows.hpp"
#include "io/option_names.hpp"
#include "io/table/readings.hpp"
#include "io/table/timeline.hpp"
#include "io/text/names.hpp"

namespace fabtrace {
namespace {

/// Whether any row moved. A row with no date stays behind the row before it.
bool sort_by_date(std::vector<std::size_t>& order, const std::vector<io::FeatureRow>& rows,
                  bool all_are_dates, io::Notes& notes) {
  std::vector<double> times;
  io::ClockStyle style{all_are_dates};
  for (const std::size_t row : order) {
    const io::Moment& time = rows[row].time;
    if (std::isnan(time.seconds)) continue;
    times.push_back(time.seconds);
    style = {style.absolute || time.absolute, time.local};
  }
  std::vector<double> mended = times;
  const auto [mend, newest_first] = io::mend_times(mended, {}, style);
  if (mend == io::Mend::summer_time)
    io::note_mend(notes, mend, "among the rows from " + io::in_quotes(rows[order[0]].id));
  if (mend == io::Mend::summer_time) times = mended;
  const std::vector<std::size_t> written = order;
  // Rows of one day are then backwards too.
  if (newest_first) {
    std::ranges::reverse(order);
    std::ranges::reverse(times);
  }
  if (!style.absolute) return order != written;
  std::map<std::size_t, double> dates;
  double date = -HUGE_VAL;
  auto next = times.begin();
  for (const std::size_t row : order)
    dates[row] = date = std::isnan(rows[row].time.seconds) ? date : *next++;
  std::ranges::stable_sort(order, {}, [&dates](std::size_t row) { return dates[row]; });
  return order != written;
}

FeatureTable table_of(const io::FeatureRows& all, std::span<const std::size_t> order,
                      const ReadOptions& options) {
  FeatureTable table{.chamber = all.rows[order[0]].chamber, .recipe = all.rows[order[0]].recipe};
  for (const std::size_t at : order) {
    const io::FeatureRow& row = all.rows[at];
    const bool dated =
        !std::isnan(row.time.seconds) && (row.time.absolute || !options.columns.start.empty());
    table.runs.push_back(row.id);
    table.starts.push_back(dated ? std::optional(row.time.seconds) : std::nullopt);
    if (all.has_lots) table.lots.push_back(row.lot);
  }
  for (const Feature& whole : all.features) {
    auto& values =
        table.features
            .emplace_back(Feature{whole.name, {}, whole.kind, whole.sensor, "", whole.unit})
            .values;
    const bool held = io::is_held(options.hold, whole.name);
    for (const std::size_t at : order) {
      values.push_back(held && std::isnan(whole.values[at]) && !values.empty() ? values.back()
                                                                               : whole.values[at]);
    }
  }
  return table;
}

}  // namespace

FeatureFile read_features(const std::filesystem::path& file, const ReadOptions& options) {
  io::FeatureRows all = io::read_feature_rows(file, options, io::FeatureUse::features);
  FeatureFile result{{}, all.notes};
  if (io::name_rows_apart(all)) {
    result.notes.push_back(
        fmt::format("runs are named with their lot, as in {}, since ids repeat between lots",
                    io::in_quotes(all.rows[0].id)));
  }
  std::map<std::pair<std::string, std::string>, std::vector<std::size_t>> groups;
  for (std::size_t row = 0; row < all.rows.size(); ++row)
    groups[{all.rows[row].recipe, all.rows[row].chamber}].push_back(row);
  io::Notes notes;
  bool sorted = false;
  for (auto& [key, order] : groups) {
    sorted |= sort_by_date(order, all.rows, !options.columns.start.empty(), notes);
    result.tables.push_back(table_of(all, order, options));
  }
  notes.warn(options.monitor);
  if (sorted) {
    result.notes.push_back(
        io::message("rows were sorted by {}, and locations count in that order; `start='none'` "
                    "keeps the file's",
                    all.clock));
  }
  return result;
}

}  // namespace fabtrace

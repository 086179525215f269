#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "io/table/roles.hpp"
#include "io/table/source_view.hpp"
#include "io/text/cells.hpp"
#include "io/text/names.hpp"

namespace fabtrace::io {
namespace {

using CalendarCells = std::array<std::string_view, 6>;

// The first of the columns from the year down to the minute or the second, and their count.
std::pair<std::size_t, std::size_t> find_calendar(const Heading& heading) {
  constexpr std::size_t kLeastParts = 5;
  constexpr CalendarCells kOpenings{"y", "mo", "d", "h", "mi", "s"};
  const auto is_part = [&](std::size_t column, std::size_t part) {
    const std::string key = name_key(heading.names[column]);
    return heading.kinds[column] == ColumnKind::number && key.starts_with(kOpenings[part]) &&
           rank_in(Role::calendar, key);
  };
  for (std::size_t first = 0; first + kLeastParts <= heading.names.size(); ++first) {
    std::size_t parts = 0;
    while (parts < kOpenings.size() && first + parts < heading.names.size() &&
           is_part(first + parts, parts))
      ++parts;
    if (parts >= kLeastParts) return {first, parts};
  }
  return {0, 0};
}

class CalendarColumns final : public SourceView {
 public:
  CalendarColumns(Source source, std::size_t first, std::size_t parts)
      : SourceView(std::move(source)), first_(first), parts_(parts) {
    const Heading& apart = inner_->heading();
    add_column("timestamp", ColumnKind::date);
    for (std::size_t column = 0; column < apart.names.size(); ++column) {
      if (column < first || column >= first + parts)
        add_column(apart.names[column], apart.kinds[column], column);
    }
    for (const auto& row : apart.sample) {
      join([&row](std::size_t column) { return std::string_view(row[column]); });
      add_to_sample(row);
    }
  }

  bool next() override {
    if (!inner_->next()) return false;
    join([this](std::size_t column) { return inner_->text(column); });
    return true;
  }

 private:
  void join(const auto& cell) {
    CalendarCells parts{"", "", "", "", "", "0"};
    for (std::size_t part = 0; part < parts_; ++part)
      parts[part] = plain_label(cell(first_ + part));
    const auto [year, month, day, hour, minute, second] = parts;
    own_[0] = is_missing_word(year)
                  ? ""
                  : fmt::format("{}{}-{}-{} {}:{}:{}", year.size() == 2 ? "20" : "", year, month,
                                day, hour, minute, second);
  }

  std::size_t first_;
  std::size_t parts_;
};

}  // namespace

Source with_one_date(Source source, const ReadOptions& options) {
  const auto [first, parts] = find_calendar(source->heading());
  const auto& names = source->heading().names;
  if (parts == 0 || !options.columns.time.empty() || find_name(names, "timestamp")) return source;
  return std::make_unique<CalendarColumns>(std::move(source), first, parts);
}

}  // namespace fabtrace::io

#include "io/text/joined_exports.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "io/text/names.hpp"
#include "io/text/sample.hpp"
#include "io/text/units.hpp"

namespace fabtrace::io {
namespace {

bool are_units(const std::vector<std::string>& cells) {
  return std::ranges::any_of(cells, [](auto& cell) { return is_known_unit(bare_unit(cell)); }) &&
         std::ranges::none_of(cells,
                              [](auto& cell) { return cell_kind(cell, {}) == ColumnKind::number; });
}

}  // namespace

JoinedExports::JoinedExports(const Dialect& dialect, const Monitor& monitor)
    : dialect_(dialect), monitor_(monitor) {
  find_probe();
}

void JoinedExports::find_probe() {
  for (probe_ = 0; probe_ < dialect_.names.size(); ++probe_) {
    const ColumnKind kind = dialect_.kinds[probe_];
    const bool present = order_.empty() || order_[probe_] != std::string::npos;
    if (present && (kind == ColumnKind::number || kind == ColumnKind::date)) break;
  }
  if (probe_ < order_.size()) probe_ = order_[probe_];
}

bool JoinedExports::take(const RawCells& cells, const RowSource& source, Heading& heading) {
  const auto is_word = [](std::string_view cell) {
    const std::size_t first = cell.find_first_not_of("\" ");
    return first != cell.npos && is_letter(cell[first]);
  };
  const bool follows_header = source.line() == header_line_ + 1;
  const bool mostly_words = 2 * std::ranges::count_if(cells, is_word) > std::ssize(cells);
  if (!follows_header && !mostly_words && (dialect_.facts.empty() || !is_word(cells[0])))
    return false;
  std::vector<std::string> texts;
  texts.reserve(cells.size());
  for (std::size_t column = 0; column < cells.size(); ++column)
    texts.emplace_back(source.text(column));
  if (!dialect_.heading_rows.empty() && texts == dialect_.heading_rows[0]) {
    take_header({}, texts, source);
  } else if (auto order = mostly_words ? match_header(texts, dialect_.names) : std::nullopt) {
    take_header(std::move(*order), texts, source);
  } else if (follows_header && dialect_.has_units_row && are_units(texts)) {
    for (std::size_t column = 0; column < heading.units.size(); ++column) {
      const std::size_t at = order_.empty() ? column : order_[column];
      if (at < texts.size()) heading.units[column] = bare_unit(texts[at]);
    }
  } else if (!update_facts(heading.facts, texts, heading.names.size())) {
    return false;
  }
  ++heading.revision;
  return true;
}

void JoinedExports::take_header(std::vector<std::size_t> order,
                                const std::vector<std::string>& names, const RowSource& source) {
  order_ = std::move(order);
  header_line_ = source.line();
  width_ = names.size();
  find_probe();
  for (std::size_t at = 0; at < names.size() && !order_.empty(); ++at) {
    if (names[at].empty() || std::ranges::count(order_, at) > 0) continue;
    monitor_.warn(
        fmt::format("{}: the header comes again with a new column {}, which is left out; start a "
                    "new file there to keep it",
                    source.place(), in_quotes(names[at])));
  }
}

void JoinedExports::reorder(RawCells& cells) const {
  const RawCells written = cells;
  cells.clear();
  for (const std::size_t at : order_)
    cells.push_back(at < written.size() ? written[at] : std::string_view());
}

}  // namespace fabtrace::io

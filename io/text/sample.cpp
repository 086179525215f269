#include "io/text/sample.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>

#include "io/text/cells.hpp"
#include "io/text/dates.hpp"
#include "io/text/records.hpp"

namespace fabtrace::io {
namespace {

// Calls visit(line, cells) for the first records that are not blank.
template <class Visit>
void visit_records(std::string_view text, bool last, char delimiter, std::size_t first_line,
                   Visit visit) {
  RawCells cells;
  std::size_t line = 1;
  for (std::size_t seen = 0; !text.empty() && seen < kSampleRows;) {
    const Split split = split_record(text, delimiter, last, cells);
    if (split.outcome == Split::Outcome::needs_more) break;
    if (split.outcome == Split::Outcome::complete && split.length > 0 && line >= first_line) {
      visit(static_cast<std::int64_t>(line), cells);
      ++seen;
    }
    line += 1 + split.inner_lines;
    text.remove_prefix(split.length);
    text.remove_prefix(text.starts_with("\r\n") ? 2 : text.empty() ? 0 : 1);
  }
}

// A name on a line of its own, and below it only numbers, some with a decimal comma.
bool is_one_column_with_commas(std::string_view text, bool last, std::size_t first_line) {
  bool named = false;
  bool commas = false;
  bool only_numbers = true;
  visit_records(text, last, '\n', first_line, [&](std::int64_t, const RawCells& cells) {
    if (!only_numbers || (commas && !named)) return;
    const bool has_comma = cells[0].find(',') != std::string_view::npos;
    const bool number = parse_number(cells[0], ',') || parse_number(cells[0], '.');
    if (!commas && !number) named = !has_comma;
    if (commas && has_comma && !number) only_numbers = false;
    commas = commas || (has_comma && number);
  });
  return named && commas && only_numbers;
}

// Three or more columns of numbers, or two that are lined up, under as many names.
bool is_cut_by_spaces(std::string_view text, bool last, std::size_t first_line) {
  std::vector<std::size_t> widths;
  std::size_t numbers = 0;
  visit_records(text, last, kAligned, first_line, [&](std::int64_t, const RawCells& cells) {
    if (cells[0].starts_with('#')) return;
    widths.push_back(cells.size());
    double value = 0;
    numbers += parse_plain_number(cells.back(), '.', value) ? 1 : 0;
  });
  return 2 * numbers > widths.size() &&
         std::ranges::count(widths, widths[0]) == std::ssize(widths) &&
         (widths[0] > 2 || (widths[0] == 2 && text.find("  ") != text.npos));
}

}  // namespace

std::vector<std::string> SampleRow::texts() const {
  std::vector<std::string> texts;
  texts.reserve(cells.size());
  for (const SampleCell& cell : cells) texts.push_back(cell.text);
  return texts;
}

bool SampleRow::has_value() const { return std::ranges::any_of(cells, &SampleCell::is_value); }

char kind_of_spaces(std::string_view text, bool last, std::size_t first_line) {
  // With single spaces, two in a row are an empty cell, and then the rows are equally long.
  std::size_t width = 0;
  bool aligned = false;
  visit_records(text, last, ' ', first_line, [&](std::int64_t, const RawCells& cells) {
    if (width == 0) aligned = std::ranges::count(cells, "") > 0;
    if (width == 0) width = cells.size();
    aligned = aligned || (cells.size() != width && std::ranges::count(cells, "") > 0);
  });
  return aligned ? kAligned : ' ';
}

Sample sample_rows(std::string_view text, bool last, char delimiter, const TextOptions& options,
                   std::size_t first_line) {
  Sample sample;
  std::string scratch;
  visit_records(text, last, delimiter, first_line, [&](std::int64_t line, const RawCells& cells) {
    SampleRow row{line, {}};
    row.cells.reserve(cells.size());
    for (const std::string_view raw : cells) {
      const std::string_view cell = cell_text(raw, scratch, sample.recoded);
      const std::size_t column = row.cells.size();
      const SampleCell* above = !sample.rows.empty() && column < sample.rows.back().cells.size()
                                    ? &sample.rows.back().cells[column]
                                    : nullptr;
      row.cells.push_back({std::string(cell), above != nullptr &&
                                                      above->kind != ColumnKind::number &&
                                                      above->text == cell
                                                  ? above->kind
                                                  : cell_kind(cell, options)});
    }
    if (std::ranges::any_of(row.cells, [](const auto& cell) { return !cell.text.empty(); })) {
      sample.rows.push_back(std::move(row));
    }
  });
  return sample;
}

char detect_delimiter(std::string_view text, bool last, std::size_t first_line) {
  char best = '\n';
  std::size_t best_score = 0;
  // The comma comes last, since it also stands in numbers and sentences.
  for (const char delimiter : {'\t', ';', '|', ','}) {
    if (text.find(delimiter) == std::string_view::npos) continue;
    std::vector<std::size_t> widths;
    visit_records(text, last, delimiter, first_line, [&](std::int64_t, const RawCells& cells) {
      if (!cells[0].starts_with('#') || cells.size() > 2) widths.push_back(cells.size());
    });
    // Titles are in the first half.
    const auto body = widths.begin() + std::ssize(widths) / 2;
    const auto whole_lines = std::count(body, widths.end(), 1);
    if (2 * whole_lines > widths.end() - body) continue;
    std::map<std::size_t, std::size_t> lines_of_width;
    std::size_t score = 0;
    for (const std::size_t width : widths) {
      if (width > 1) score = std::max(score, ++lines_of_width[width]);
    }
    if (score > best_score) std::tie(best, best_score) = std::pair(delimiter, score);
  }
  if (best == '\n' && is_cut_by_spaces(text, last, first_line)) return ' ';
  return best == ',' && is_one_column_with_commas(text, last, first_line) ? '\n' : best;
}

}  // namespace fabtrace::io

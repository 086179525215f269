#include "io/table/filter.hpp"

#include "io/option_names.hpp"
#include "io/text/names.hpp"

namespace fabtrace::io {

void warn_of_unknown_value(const RunFilter& filter, std::string_view value, std::string_view what,
                           const Monitor& monitor) {
  monitor.warn(message("`where` names {}, which no {} has as its {}", in_quotes(value), what,
                       filter.column));
}

RowFilter::RowFilter(std::vector<RunFilter> filters) {
  for (RunFilter& filter : filters) {
    const std::size_t values = filter.values.size();
    tests_.push_back({std::move(filter), std::vector<bool>(values)});
  }
}

void RowFilter::open(const TableReader& table) {
  table_ = &table;
  for (Test& test : tests_) {
    const std::string key = name_key(test.filter.column);
    Place column = table.find(test.filter.column);
    for (const auto& [name, role] : {std::pair("run", Role::row_id),
                                     {"chamber", Role::chamber},
                                     {"chamber", Role::tool},
                                     {"recipe", Role::recipe}}) {
      if (!column && key == name) column = RoleFinder(table).free(role);
    }
    test.column = column ? *column : table.require(test.filter.column, "where");
  }
}

std::vector<std::size_t> RowFilter::columns() const {
  std::vector<std::size_t> columns;
  columns.reserve(tests_.size());
  for (const Test& test : tests_) columns.push_back(test.column);
  return columns;
}

bool RowFilter::passes() {
  bool all = true;
  for (auto& [filter, seen, column] : tests_) {
    const std::string_view text = table_->text(column);
    for (std::size_t at = 0; at < seen.size(); ++at)
      seen[at] = seen[at] || filter.values[at] == text;
    all = all && io::passes(filter, text);
  }
  return all;
}

void RowFilter::warn_of_unknown_values(const Monitor& monitor) {
  for (auto& [filter, seen, column] : tests_) {
    for (std::size_t at = 0; at < seen.size(); ++at) {
      if (!seen[at]) warn_of_unknown_value(filter, filter.values[at], "row", monitor);
      seen[at] = true;
    }
  }
}

}  // namespace fabtrace::io

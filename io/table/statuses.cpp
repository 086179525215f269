#include "io/table/statuses.hpp"

#include <algorithm>
#include <map>

#include "io/text/cells.hpp"
#include "io/text/names.hpp"
#include "io/text/units.hpp"

namespace fabtrace::io {
namespace {

/// OPC has the quality in two bits: 192 is good, 64 uncertain, and 0 bad.
constexpr double kOpcGood = 192;
constexpr double kOpcUncertain = 64;

bool is_opc_good(double code) { return code >= kOpcGood && code < kOpcGood + 32; }

// "Pump Status" beside "Pump" may as well be on or off.
bool holds_qualities(const TableReader& table, std::size_t column) {
  return std::ranges::any_of(table.heading().sample, [column](const auto& row) {
    const std::string key = name_key(row[column]);
    return key.starts_with("good") || key.starts_with("bad") || key == "ok" || key == "valid" ||
           key == "192";
  });
}

}  // namespace

bool is_fault_word(std::string_view text) {
  static const std::vector<std::string> kOpenings = split(
      "bad invalid err fail fault i/otimeout iotimeout timeout commfail commerror commloss nodata "
      "novalue nosample "
      "notconnect disconnect offline outofserv shutdown intfshut ptcreated scanoff configure "
      "calcfailed overrange underrange outofrange overflow overload sensorfail devicefail",
      ' ');
  const std::string key = name_key(text);
  return std::ranges::any_of(kOpenings,
                             [&key](const std::string& word) { return key.starts_with(word); });
}

Status::Status(const TableReader& table, std::size_t column)
    : column_(column), may_be_state_(name_key(table.names()[column]).ends_with("status")) {
  std::map<double, std::size_t> counts;
  for (const auto& row : table.heading().sample) {
    if (const auto code = parse_number(row[column], '.'); code && std::isfinite(*code))
      ++counts[*code];
  }
  const auto commonest =
      std::ranges::max_element(counts, {}, [](auto& entry) { return entry.second; });
  const std::string key = name_key(table.names()[column]);
  if (std::ranges::any_of(counts, [](auto& entry) { return is_opc_good(entry.first); })) {
    codes_ = Codes::opc;
  } else if (key.find("valid") != key.npos || key.ends_with("good") ||
             (commonest != counts.end() && commonest->first != 0)) {
    codes_ = Codes::zero_is_bad;
  }
}

Trust Status::trust(const TableReader& table, std::size_t value) const {
  const std::string_view text = table.text(column_);
  if (text.empty() || text == "Good" || text == "192") return Trust::good;
  if (std::ranges::count(table.options().missing, text) > 0 || is_fault_word(text))
    return Trust::bad;
  // A code that is not known is bad if its reading is the zero that loggers fill in.
  const auto unclear = [&] {
    return table.try_number(value) == 0.0 ? Trust::bad : Trust::doubtful;
  };
  if (const auto code = parse_number(text, '.')) {
    constexpr double kOpcUaBad = 0x1p31;
    if (*code >= kOpcUaBad || *code < 0) return Trust::bad;
    if (is_opc_good(*code) || std::isnan(*code)) return Trust::good;
    if (codes_ == Codes::opc) return *code < kOpcUncertain ? Trust::bad : Trust::doubtful;
    if ((*code == 0) == (codes_ == Codes::zero_is_good)) return Trust::good;
    return may_be_state_ ? unclear() : Trust::bad;
  }
  const std::string word = lower_case(text);
  if (word.starts_with("0x8") || (word == "false" && !may_be_state_)) return Trust::bad;
  const bool good = word.starts_with("good") || word == "ok" || word == "valid" || word == "true" ||
                    word == "normal" || word.find_first_not_of("0x") == word.npos ||
                    is_missing_word(text);
  return good ? Trust::good : word.starts_with("uncertain") ? Trust::doubtful : unclear();
}

Place find_status_of_rows(const RoleFinder& finder, std::span<const std::size_t> run) {
  return finder.free(Role::status, [&](std::size_t column) {
    const auto& sample = finder.table().heading().sample;
    return std::ranges::adjacent_find(sample, [&](const auto& one, const auto& next) {
             const std::string before = lower_case(one[column]);
             return (before.starts_with("good") || before == "ok") &&
                    lower_case(next[column]).starts_with("bad") &&
                    std::ranges::all_of(run,
                                        [&](std::size_t part) { return one[part] == next[part]; });
           }) != sample.end();
  });
}

std::vector<std::optional<Status>> find_statuses(RoleFinder& finder, Place value) {
  const TableReader& table = finder.table();
  const std::size_t width = table.names().size();
  std::vector<std::optional<Status>> statuses(width);
  const auto qualities = [&table](std::size_t column) { return holds_qualities(table, column); };
  // The export of one tag has no column of names.
  const Place single = value ? value : finder.free(Role::value);
  if (single) {
    Place status = finder.free(Role::status, qualities);
    if (!status && value)
      status = finder.free(Role::status, [&table](std::size_t column) {
        // "Running" on every row is no quality.
        return table.kind(column) != ColumnKind::text ||
               std::ranges::any_of(table.heading().sample, [column](const auto& row) {
                 return row[column].empty() || lower_case(row[column]) == "true" ||
                        row[column].starts_with("0x");
               });
      });
    if (status && finder.take(status)) statuses[*single].emplace(table, *status);
  }
  for (std::size_t column = 0; column < width && !value; ++column) {
    std::string key = name_key(table.names()[column]);
    std::erase_if(key, [](char byte) {
      return std::string_view(".:()[]").find(byte) != std::string_view::npos;
    });
    for (const std::string_view suffix : {"quality", "status", "qual", "q"}) {
      if (finder.taken(column) || !key.ends_with(suffix) || !qualities(column)) continue;
      const std::string owner = key.substr(0, key.size() - suffix.size());
      for (std::size_t other = 0; other < width; ++other) {
        std::string name = name_key(split_unit(table.names()[other]).name);
        std::erase_if(name, [](char byte) { return byte == '.' || byte == ':'; });
        if (owner.empty() || (name != owner && name != owner + "value")) continue;
        statuses[other].emplace(table, column);
        finder.take(column);
      }
    }
  }
  return statuses;
}

}  // namespace fabtrace::io

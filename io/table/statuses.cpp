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

Status::Status(const TableReader& table, std::size_t column) : column_(column) {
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

bool Status::is_bad(const TableReader& table) const {
  const std::string_view text = table.text(column_);
  if (text.empty() || text == "Good" || text == "192") return false;
  if (const auto code = parse_number(text, '.')) {
    constexpr double kOpcUaBad = 0x1p31;
    if (*code >= kOpcUaBad || *code < 0) return true;
    if (is_opc_good(*code) || std::isnan(*code)) return false;
    return codes_ == Codes::opc ? *code < kOpcUncertain
                                : (*code == 0) == (codes_ == Codes::zero_is_bad);
  }
  const std::string word = lower_case(text);
  return is_fault_word(text) || word.starts_with("0x8") ||
         (word == "false" && !name_key(table.names()[column_]).ends_with("status")) ||
         std::ranges::count(table.options().missing, text) > 0;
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
    if (!status && value) status = finder.free(Role::status);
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

// What a file says above its header.
#include <algorithm>

#include "io/text/names.hpp"
#include "io/text/sample.hpp"

namespace fabtrace::io {
namespace {

std::string fact_name(std::string_view text) {
  constexpr std::size_t kLongestName = 40;
  text.remove_prefix(std::min(text.find_first_not_of("#;%/ "), text.size()));
  if (text.ends_with(':') || text.ends_with('=')) text.remove_suffix(1);
  const bool is_name =
      !text.empty() && text.size() <= kLongestName && (text[0] < '0' || text[0] > '9');
  return std::string(is_name ? trimmed(text) : "");
}

}  // namespace

std::vector<Fact> facts_in(std::span<const std::string> cells) {
  std::vector<Fact> facts;
  for (std::size_t at = 0; at < cells.size(); ++at) {
    const std::string_view cell = cells[at];
    const std::size_t sign = cell.find_first_of(":=");
    Fact fact;
    if (sign != cell.npos && sign + 1 < cell.size()) {
      fact = {fact_name(cell.substr(0, sign)), std::string(trimmed(cell.substr(sign + 1)))};
    } else if ((at == 0 || sign != cell.npos) && at + 1 < cells.size()) {
      fact = {fact_name(cell), cells[++at]};
    }
    if (!fact.name.empty() && !fact.value.empty()) facts.push_back(std::move(fact));
  }
  return facts;
}

bool update_facts(std::vector<Fact>& known, std::span<const std::string> cells, std::size_t width) {
  const bool fills_a_row = cells.size() - std::ranges::count(cells, "") >= width;
  if (fills_a_row && cells[0].find_first_of(":=") == std::string::npos) return false;
  bool any = false;
  for (Fact& fact : facts_in(cells)) {
    const auto found = std::ranges::find(known, fact.name, &Fact::name);
    if (found == known.end()) continue;
    found->value = std::move(fact.value);
    any = true;
  }
  return any;
}

}  // namespace fabtrace::io

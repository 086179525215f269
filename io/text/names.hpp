#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace fabtrace::io {

/// `text` without the spaces, tabs and no-break spaces around it.
std::string_view trimmed(std::string_view text);

std::string lower_case(std::string_view text);

/// "4" for "4.0", which is what a data frame makes of step 4.
std::string_view plain_label(std::string_view text);

/// What names are compared by: lower case, without spaces, underscores and hyphens, except between
/// digits and as a final minus.
std::string name_key(std::string_view name);

/// The name that is spelled exactly so, or else the first with the same key.
std::optional<std::size_t> find_name(std::span<const std::string> names, std::string_view wanted);

/// "a, b, c and 12 more", for messages.
std::string list_names(std::span<const std::string> names, std::size_t most = 12);

/// A user's text in quotes, cut short if long, for messages.
std::string in_quotes(std::string_view text);

/// Compares runs of digits as numbers, so that "run2" comes before "run10".
bool naturally_before(std::string_view left, std::string_view right);

std::vector<std::string> split(std::string_view text, char separator);

}  // namespace fabtrace::io

#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace fabtrace {

enum class DateOrder { automatic, day_first, month_first };
enum class DecimalMark { automatic, point, comma };

/// How a text table is spelled. What is left unset is worked out from the file.
struct TextOptions {
  char delimiter = 0;  ///< Between cells.
  DecimalMark decimal = DecimalMark::automatic;
  DateOrder date_order = DateOrder::automatic;
  std::string encoding;              ///< A name that iconv knows, such as "CP932".
  std::vector<std::string> missing;  ///< Further spellings of "no value", such as "-999".
  /// The line with the column names, counting from 1; 0 if there is none.
  std::optional<std::size_t> header_line;
  /// The IANA zone of dates that have no offset, such as "Europe/Berlin"; UTC if empty.
  std::string zone;
  std::string sheet;  ///< Of a workbook: a name, or a number from 1.
};

/// Seconds since 1970-01-01 UTC, from ISO 8601 or a common local spelling; a time with no zone is
/// taken as UTC. Nothing if `text` is no date, or could be either of two.
/// @param order Settles a date such as 01/02/2024.
std::optional<double> parse_date(std::string_view text, DateOrder order = DateOrder::automatic);

/// ISO 8601 in UTC, such as "2024-03-01T08:15:00Z", with milliseconds if there are any.
std::string format_date(double seconds);

}  // namespace fabtrace

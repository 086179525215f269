#pragma once

#include <concepts>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "io/output_file.hpp"

namespace fabtrace::io {

/// Writes comma-separated UTF-8 through an OutputFile: nothing appears before commit().
class CsvWriter {
 public:
  CsvWriter(const std::filesystem::path& path, const std::vector<std::string>& header);

  /// Text that a spreadsheet would run as a formula gets a leading apostrophe, which fabtrace's
  /// reader takes off again.
  CsvWriter& cell(std::string_view text);
  /// The shortest form that reads back as the same number. NaN is an empty cell.
  CsvWriter& cell(double value);
  CsvWriter& cell(float value);
  template <std::integral T>
  CsvWriter& cell(T value) {
    if constexpr (std::same_as<T, bool>) return plain(value ? "true" : "false");
    return plain(std::to_string(value));
  }
  template <class T>
  CsvWriter& cell(const std::optional<T>& value) {
    return value ? cell(*value) : plain("");
  }
  CsvWriter& cells(std::span<const double> values);
  void end_row();

  template <class... Cells>
  void row(const Cells&... values) {
    (cell(values), ...);
    end_row();
  }

  void commit() { file_.commit(); }

 private:
  CsvWriter& plain(std::string_view text);

  OutputFile file_;
  std::string line_;
  bool row_started_ = false;
};

/// Whether a spreadsheet would take `text`, less any leading apostrophes, for a formula.
bool looks_like_formula(std::string_view text);

}  // namespace fabtrace::io

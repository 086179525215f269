#pragma once

#include <string>
#include <vector>

namespace fabtrace::present {

/// Columns lined up for a terminal. Columns of numbers are right-aligned.
class TextTable {
 public:
  explicit TextTable(std::vector<std::string> headings);

  void add(std::vector<std::string> cells);
  [[nodiscard]] bool empty() const { return rows_.size() == 1; }
  [[nodiscard]] std::string str() const;

 private:
  std::vector<std::vector<std::string>> rows_;
};

/// From now on, tables wrap their widest columns to fit so many characters; with 0 they don't.
void fit_tables_to(std::size_t characters);

/// `text` with control characters replaced, so that a name can't drive the terminal.
std::string printable(std::string text);

}  // namespace fabtrace::present

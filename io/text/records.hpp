#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "io/text/byte_stream.hpp"

namespace fabtrace::io {

/// The cells of one row as they stand in the file, quotes included.
using RawCells = std::vector<std::string_view>;

/// As a delimiter: any number of spaces.
constexpr char kAligned = '\v';

struct Split {
  enum class Outcome { complete, needs_more, open_quote };
  Outcome outcome = Outcome::complete;
  std::size_t length = 0;  ///< Up to the line end; of the first line alone if a quote is open.
  int inner_lines = 0;     ///< Line ends within quotes.
};

/// Cuts the first record of `text` into cells. `last` says that no more text follows.
Split split_record(std::string_view text, char delimiter, bool last, RawCells& cells);

/// Cuts a stream into records.
class RecordReader {
 public:
  RecordReader(FileText input, const TableSettings& settings);

  [[nodiscard]] const FileBytes& file() const { return *file_; }

  /// The text that has been read and not yet taken by next().
  [[nodiscard]] std::string_view ahead() const { return {buffer_.get() + begin_, end_ - begin_}; }
  /// Adds to ahead(), waiting if need be; false at the end.
  bool read_more();
  [[nodiscard]] bool ended() const { return ended_; }
  [[nodiscard]] bool more_is_ready() const { return ended_ || text_->ready(); }
  /// Whether next() would give a row, or the end, without waiting.
  [[nodiscard]] bool ready() const;

  /// False at the end. The cells last until the next call, and have kReadableSlack bytes after
  /// them. Throws BadRow for an open quote.
  bool next(char delimiter, RawCells& cells);
  /// Takes the whole lines ahead up to the first quote, if they are many. The caller then counts
  /// each of them as it comes to it.
  bool take_plain_lines(std::string& lines);
  void count_taken_line() {
    line_ = next_line_++;
    unterminated_ = false;
  }

  [[nodiscard]] std::int64_t line() const { return line_; }
  /// Whether the record ran to the end of the file with no line end.
  [[nodiscard]] bool unterminated() const { return unterminated_; }

 private:
  void drop_zeros(std::size_t from);

  std::shared_ptr<FileBytes> file_;
  std::unique_ptr<ByteStream> text_;
  bool live_;
  Monitor monitor_;
  bool warned_of_zeros_ = false;
  std::size_t capacity_ = 1 << 18;
  std::unique_ptr<char[]> buffer_;
  std::size_t begin_ = 0;
  std::size_t end_ = 0;
  std::int64_t line_ = 0;
  std::int64_t next_line_ = 1;
  bool ended_ = false;
  bool after_return_ = false;
  bool unterminated_ = false;
};

}  // namespace fabtrace::io

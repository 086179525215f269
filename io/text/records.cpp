#include "io/text/records.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cstring>
#include <utility>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include "io/limits.hpp"
#include "io/output_file.hpp"
#include "io/text/short_decimal.hpp"

namespace fabtrace::io {
namespace {

constexpr std::size_t kScanBlock = 64;

/// One bit for each byte of a block.
struct BlockMarks {
  std::uint64_t delimiters = 0;
  std::uint64_t stops = 0;  ///< Line ends and quotes.
};

BlockMarks mark_block(const char* block, char delimiter) {
  BlockMarks marks;
#ifdef __SSE2__
  const auto bits = [](__m128i mask) { return std::uint64_t(_mm_movemask_epi8(mask)); };
#pragma GCC unroll 4
  for (std::size_t at = 0; at < kScanBlock; at += 16) {
    const __m128i bytes = _mm_loadu_si128(reinterpret_cast<const __m128i*>(block + at));
    const auto equal = [bytes](char byte) { return _mm_cmpeq_epi8(bytes, _mm_set1_epi8(byte)); };
    marks.delimiters |= bits(equal(delimiter)) << at;
    marks.stops |= bits(_mm_or_si128(_mm_or_si128(equal('\n'), equal('\r')), equal('"'))) << at;
  }
#else
  for (std::size_t at = 0; at < kScanBlock; ++at) {
    const char byte = block[at];
    marks.delimiters |= std::uint64_t{byte == delimiter} << at;
    marks.stops |= std::uint64_t{byte == '\n' || byte == '\r' || byte == '"'} << at;
  }
#endif
  return marks;
}

bool is_line_end(char byte) { return byte == '\n' || byte == '\r'; }

// Takes the cells up to the first line end or quote, and returns where the next cell starts.
// `stop` is set if that cell ends the line.
std::size_t split_plain_cells(std::string_view text, char delimiter, RawCells& cells,
                              std::size_t& stop) {
  const char* const first = text.data();
  std::size_t from = 0;
  std::size_t count = 0;
  for (std::size_t block = 0; block + kScanBlock <= text.size(); block += kScanBlock) {
    auto [delimiters, stops] = mark_block(text.data() + block, delimiter);
    delimiters &= (stops & -stops) - 1;
    for (; delimiters != 0; delimiters &= delimiters - 1) {
      // Rows are as long as the one before, so the cells are nearly always there already.
      if (count == cells.size()) cells.emplace_back();
      const std::size_t at = block + std::countr_zero(delimiters);
      cells[count++] = {first + from, at - from};
      from = at + 1;
    }
    if (stops != 0) {
      const std::size_t at = block + std::countr_zero(stops);
      if (text[at] != '"') stop = at;
      break;
    }
    if (count > kMostColumns) break;
  }
  cells.resize(count);
  return from;
}

// Past the quote that closes the one at `at`, or npos.
std::size_t past_closing_quote(std::string_view text, std::size_t at) {
  do {
    at = text.find('"', at + 1);
    if (at == std::string_view::npos) return at;
    ++at;
  } while (at < text.size() && text[at] == '"');
  return at;
}

int count_line_ends(std::string_view text) {
  int count = 0;
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (text[at] == '\n' || (text[at] == '\r' && text.substr(at, 2) != "\r\n")) ++count;
  }
  return count;
}

}  // namespace

Split split_record(std::string_view text, char delimiter, bool last, RawCells& cells) {
  if (delimiter == kAligned) {
    const Split split = split_record(text, ' ', last, cells);
    std::erase(cells, "");
    if (cells.empty()) cells.push_back(text.substr(0, 0));
    return split;
  }
  std::size_t stop = std::string_view::npos;
  std::size_t from = split_plain_cells(text, delimiter, cells, stop);
  if (stop != std::string_view::npos) {
    cells.emplace_back(text.data() + from, stop - from);
    return {Split::Outcome::complete, stop};
  }
  const auto open_quote = [text] {
    return Split{Split::Outcome::open_quote, std::min(text.find_first_of("\r\n"), text.size())};
  };
  for (int inner_lines = 0;;) {
    std::size_t at = from;
    while (at < text.size() && text[at] == ' ' && delimiter != ' ') ++at;
    if (at < text.size() && text[at] == '"') {
      at = past_closing_quote(text, at);
      if (at == std::string_view::npos) {
        return last ? open_quote() : Split{Split::Outcome::needs_more};
      }
      const int lines = count_line_ends(text.substr(from, at - from));
      // Or one stray quote would swallow the rows up to the next.
      if (lines > 0 && at < text.size() && text[at] != delimiter && !is_line_end(text[at])) {
        return open_quote();
      }
      inner_lines += lines;
    }
    while (at < text.size() && text[at] != delimiter && !is_line_end(text[at])) ++at;
    if (at == text.size() && !last) return {Split::Outcome::needs_more};
    if (cells.size() <= kMostColumns) cells.emplace_back(text.data() + from, at - from);
    if (at == text.size() || is_line_end(text[at])) {
      return {Split::Outcome::complete, at, inner_lines};
    }
    from = at + 1;
  }
}

RecordReader::RecordReader(FileText input, const TableSettings& settings)
    : file_(std::move(input.file)),
      text_(std::move(input.text)),
      live_(settings.reading != Reading::whole),
      monitor_(settings.monitor),
      buffer_(new char[capacity_ + kReadableSlack]) {
  read_more();
  while (ahead().starts_with("\xEF\xBB\xBF")) begin_ += 3;
}

bool RecordReader::read_more() {
  if (ended_) return false;
  const std::size_t held = end_ - begin_;
  if (held > kMostLineBytes) {
    throw InputError(fmt::format(
        "{}, line {}: a row is longer than the limit of {}; check that the file is a text table "
        "and that every quote is closed",
        file_->name(), next_line_, format_bytes(kMostLineBytes)));
  }
  if (held > capacity_ / 2) {
    capacity_ *= 2;
    std::unique_ptr<char[]> larger(new char[capacity_ + kReadableSlack]);
    std::memcpy(larger.get(), buffer_.get() + begin_, held);
    buffer_ = std::move(larger);
  } else {
    std::memmove(buffer_.get(), buffer_.get() + begin_, held);
  }
  const std::size_t count = text_->read(buffer_.get() + held, capacity_ - held);
  begin_ = 0;
  end_ = held + count;
  ended_ = count == 0;
  drop_zeros(held > 0 ? held - 1 : 0);
  return !ended_;
}

// A power cut leaves zeros where a file had grown but was not yet written, often from the middle of
// a row on. Zeros at the end of a cell are only padding.
void RecordReader::drop_zeros(std::size_t from) {
  const std::string_view text = ahead();
  std::size_t at = text.find('\0', from);
  if (at == text.npos) return;
  std::size_t kept = at;
  while (at < text.size()) {
    const std::size_t after = std::min(text.find_first_not_of('\0', at), text.size());
    if (after == text.size() && !ended_) {
      // What follows is not known yet.
      buffer_[kept++] = '\0';
      break;
    }
    if (after == text.size() || std::string_view("\r\n,;\t|\"").find(text[after]) == text.npos) {
      const std::size_t row = text.substr(0, kept).find_last_of("\r\n") + 1;
      if (row < kept || !std::exchange(warned_of_zeros_, true)) {
        monitor_.warn(fmt::format(
            "{}, near line {}: zero bytes, as a power cut leaves them, were passed over{}",
            file_->name(), next_line_ + count_line_ends(text.substr(0, row)),
            row < kept ? " with the unfinished row before them" : ""));
      }
      kept = row;
    }
    at = std::min(text.find('\0', after), text.size());
    std::memmove(buffer_.get() + kept, text.data() + after, at - after);
    kept += at - after;
  }
  end_ = kept;
}

bool RecordReader::ready() const {
  const std::string_view text = ahead();
  const auto row = std::find_if_not(text.begin(), text.end(), is_line_end);
  return std::any_of(row, text.end(), is_line_end) || more_is_ready();
}

bool RecordReader::take_plain_lines(std::string& lines) {
  constexpr std::size_t kLeastBytes = 1 << 15;
  while (ahead().size() < capacity_ / 2 && read_more()) {
  }
  if (std::exchange(after_return_, false) && ahead().starts_with('\n')) ++begin_;
  const std::string_view plain = ahead().substr(0, ahead().find('"'));
  const std::size_t length = plain.rfind('\n') + 1;
  if (length < kLeastBytes) return false;
  lines = plain.substr(0, length);
  begin_ += length;
  return true;
}

bool RecordReader::next(char delimiter, RawCells& cells) {
  Split split;
  for (;; read_more()) {
    if (after_return_ && begin_ < end_) {
      if (buffer_[begin_] == '\n') ++begin_;
      after_return_ = false;
    }
    if (ended_ && (begin_ == end_ || file_->stopped())) return false;
    split = split_record(ahead(), delimiter, ended_, cells);
    if (split.outcome != Split::Outcome::needs_more) break;
    // A stream is not held up for a quote that may never close.
    if (live_ && std::ranges::any_of(ahead(), is_line_end) && !more_is_ready()) {
      split = split_record(ahead(), delimiter, true, cells);
      if (split.outcome == Split::Outcome::open_quote) break;
    }
  }
  line_ = next_line_;
  next_line_ += 1 + split.inner_lines;
  begin_ += split.length;
  unterminated_ = begin_ == end_;
  if (!unterminated_) after_return_ = buffer_[begin_++] == '\r';
  if (split.outcome == Split::Outcome::open_quote) {
    throw BadRow(
        fmt::format("{}, line {}, column {}: a quote is never closed; close it or remove it",
                    file_->name(), line_, cells.size() + 1));
  }
  return true;
}

}  // namespace fabtrace::io

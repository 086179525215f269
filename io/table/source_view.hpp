#pragma once

#include "io/table/reshape.hpp"

namespace fabtrace::io {

/// Shows the rows of another source, with some of its columns and some of its own.
class SourceView : public RowSource {
 public:
  [[nodiscard]] std::int64_t line() const override { return inner_->line(); }
  [[nodiscard]] std::string place() const override { return inner_->place(); }
  [[nodiscard]] InputFile input() const override { return inner_->input(); }
  [[nodiscard]] bool ready() const override { return inner_->ready(); }
  [[nodiscard]] DateOrder date_order_ahead() const override { return inner_->date_order_ahead(); }

  [[nodiscard]] std::string_view text(std::size_t column) const override {
    return from_[column] == kOwn ? own_[column] : inner_->text(from_[column]);
  }
  [[nodiscard]] std::optional<double> number(std::size_t column) const override {
    return from_[column] == kOwn ? RowSource::number(column) : inner_->number(from_[column]);
  }
  [[nodiscard]] std::optional<Timestamp> timestamp(std::size_t column) const override {
    return from_[column] == kOwn ? std::nullopt : inner_->timestamp(from_[column]);
  }
  [[nodiscard]] char decimal_mark(std::size_t column) const override {
    return from_[column] == kOwn ? '.' : inner_->decimal_mark(from_[column]);
  }

 protected:
  static constexpr std::size_t kOwn = -1;

  explicit SourceView(Source inner) : inner_(std::move(inner)) {
    heading_.source = inner_->heading().source;
    heading_.facts = inner_->heading().facts;
  }

  /// Returns its place.
  std::size_t add_column(std::string name, ColumnKind kind, std::size_t from = kOwn) {
    heading_.names.push_back(std::move(name));
    heading_.units.push_back(from == kOwn ? "" : inner_->heading().units[from]);
    heading_.kinds.push_back(kind);
    from_.push_back(from);
    own_.emplace_back();
    return from_.size() - 1;
  }

  /// Shows a row of the other's sample as the columns are now.
  void add_to_sample(const std::vector<std::string>& row) {
    auto& cells = heading_.sample.emplace_back();
    for (std::size_t column = 0; column < from_.size(); ++column) {
      cells.push_back(from_[column] == kOwn ? own_[column] : row[from_[column]]);
    }
  }

  Source inner_;
  std::vector<std::size_t> from_;
  std::vector<std::string> own_;
};

}  // namespace fabtrace::io

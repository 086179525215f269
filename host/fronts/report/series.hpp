#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "io/json.hpp"

// Keeps what is plotted small enough to mail.
namespace fabtrace::report {

using Rows = std::vector<std::size_t>;

/// How many numbers one kind of plot may still add to the page.
class Allowance {
 public:
  explicit Allowance(std::size_t numbers) : left_(numbers) {}
  /// Spends nothing if it can't spend all.
  bool spend(std::size_t numbers) {
    if (numbers > left_) return false;
    left_ -= numbers;
    return true;
  }

 private:
  std::size_t left_;
};

/// The rows to draw: all if there are at most `most`. Otherwise about that many, which hold each
/// series' least and greatest value in every stretch, and beyond them all that are `required`.
Rows thin(std::span<const std::vector<double>> series, std::size_t most,
          std::vector<bool> required);

io::Json rounded(double value, int digits = 4);
/// The chosen values, with enough digits to tell them apart however large their level is.
io::Json rounded(std::span<const double> values, const Rows& rows, int digits = 4);

/// Each stretch of one step as {name, from, to}.
io::Json step_spans(std::span<const std::string> steps, std::span<const double> time);

}  // namespace fabtrace::report

#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "fabtrace/select.hpp"
#include "host/methods/spectra/gram.hpp"

namespace fabtrace::spectra {

struct Pick {
  std::size_t channel = 0;
  SelectMethod by = SelectMethod::fsca;
  double max_error = 0;
  double explained_variance = 0;
  std::vector<double> r2;  ///< Squared correlation of each channel with this one.
};

struct Picks {
  std::vector<Pick> picks;
  std::vector<double> total;     ///< Each channel's sum of squares...
  std::vector<double> residual;  ///< ...and the part of it that the picks leave unexplained.
  bool exhausted = false;        ///< The count asked for is above the rank.
};

/// Throws InputError for a value out of range.
void check_rule(const SelectionRule& rule);

/// Says why only `rank` were chosen.
std::string rank_warning(std::size_t rank, const SelectionRule& rule);

/// FSCA or FSIV by rank-one updates of `gram`, which is used up.
Picks select_forward(Gram gram, const SelectOptions& options, const Engine& engine);

}  // namespace fabtrace::spectra

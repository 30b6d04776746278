// What segments of equal and of unequal weights both need before they are permuted.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "pybasic/core/view.hpp"

namespace pybasic::cbs {

// A permutation that ties with the data counts as extreme, whatever the rounding.
inline constexpr double kTie = 1 - 1e-5;

// Sets `values` to the segment, moved and scaled into [−1, 1]. False if it is constant.
inline bool rescale(Span<const double> segment, std::vector<double>& values) {
  double largest = 0;
  for (const double value : segment) largest = std::max(largest, std::abs((value / 2) - (segment[0] / 2)));
  if (largest == 0) return false;
  values.resize(segment.size());
  for (Index i = 0; i < segment.size(); ++i) values[i] = ((segment[i] / 2) - (segment[0] / 2)) / largest;
  return true;
}

}  // namespace pybasic::cbs

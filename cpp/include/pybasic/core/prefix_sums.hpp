// The sum of any stretch of a sequence in O(1).
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "pybasic/core/lanes.hpp"
#include "pybasic/core/view.hpp"

namespace pybasic {

// Terms should be centred, and in units in which 1e-9 is negligible. If the running total still grows
// large, its rounding errors are kept beside it, so that a short stretch far along stays accurate.
class PrefixSums {
 public:
  PrefixSums() = default;

  // Caches term(0), ..., term(count − 1).
  template <class Term>
  PrefixSums(Index count, const Term& term) : high_(count + 1 + Doubles::kWidth) {
    double total = 0;
    double largest = 0;
    for (Index i = 0; i < count; ++i) {
      high_[i + 1] = total += term(i);
      largest = std::max(largest, std::abs(total));
    }
    std::fill(high_.begin() + count, high_.end(), total);
    if (largest < kAccurateBelow) return;
    low_.resize(high_.size());
    for (Index i = 0; i < count; ++i) {  // Knuth's two-sum
      const double added = high_[i + 1] - high_[i];
      low_[i + 1] = low_[i] + ((high_[i] - (high_[i + 1] - added)) + (term(i) - added));
    }
    std::fill(low_.begin() + count, low_.end(), low_[count]);
  }

  // The sum over [start, end).
  double between(Index start, Index end) const {
    const double sum = high_[end] - high_[start];
    return low_.empty() ? sum : sum + (low_[end] - low_[start]);
  }

  // Lane i sums [start, end + i). The terms are followed by a register of zeros.
  template <class V = Doubles>
  V with_ends(Index start, Index end) const {
    const V sum = V::load(&high_[end]) - high_[start];
    return low_.empty() ? sum : sum + (V::load(&low_[end]) - low_[start]);
  }

  // Lane i sums [start + i, end).
  template <class V = Doubles>
  V with_starts(Index start, Index end) const {
    const V sum = V(high_[end]) - V::load(&high_[start]);
    return low_.empty() ? sum : sum + (V(low_[end]) - V::load(&low_[start]));
  }

 private:
  static constexpr double kAccurateBelow = 1e6;

  std::vector<double> high_, low_;
};

}  // namespace pybasic

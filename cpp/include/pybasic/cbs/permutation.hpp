// Random orders of a segment, and whether any arc of one has a sum over its limit.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

#include "pybasic/core/lanes.hpp"
#include "pybasic/core/random.hpp"
#include "pybasic/core/view.hpp"

namespace pybasic::cbs {

class Permutation {
 public:
  // Takes fewer than 2^32 values that sum to 0, and makes room for arcs of up to `longest` ≤ n of them.
  void assign(Span<const double> centred, Index longest) {
    size_ = centred.size();
    values_.assign(centred.begin(), centred.end());
    sums_.assign(size_ + longest + kStride + 1, 0);
    peaks_.assign(longest + 2, 0);
    for (const float value : values_) peaks_[1] = std::max(peaks_[1], std::abs(value));
  }

  Span<const float> values() const { return values_; }

  // Draws the first `count` values anew, by Fisher and Yates, and returns their sum.
  double shuffle(Index count, Random& stream) {
    Random random = stream;  // a copy stays in a register
    double sum = 0;
    const auto draw = [&](Index i, std::uint64_t bits) {
      const Index other = i + static_cast<Index>((bits * static_cast<std::uint64_t>(size_ - i)) >> 32U);
      const float value = std::exchange(values_[other], values_[i]);
      values_[i] = value;
      sum += value;
      sums_[i + 1] = static_cast<float>(sum);
    };
    for (Index i = 0; i < count; i += 2) {
      const std::uint64_t bits = random.bits();
      draw(i, bits >> 32U);
      if (i + 1 < count) draw(i + 1, bits & 0xffffffffU);
    }
    stream = random;
    return sum;
  }

  // After a whole shuffle: whether some arc of a length k ≥ `shortest` has |sum| ≥ limits[k].
  // An arc is two shorter ones, so peak(k) ≤ peak(i) + peak(k − i), which rules out most lengths unseen.
  bool any_arc_reaches(Span<const double> limits, Index shortest) {
    for (Index i = size_; i < length(sums_); ++i) sums_[i] = sums_[i - size_];
    Index scanned = 1;
    for (Index k = 1; k < limits.size(); ++k) {
      peaks_[k] = peaks_[scanned] + peaks_[k - scanned];
      if (k < shortest || peaks_[k] < limits[k]) continue;
      peaks_[k] = peak(k);
      scanned = k;
      if (peaks_[k] >= limits[k]) return true;
    }
    return false;
  }

 private:
  static constexpr Index kStride = 2 * Floats::kWidth;

  // The sums are periodic, so lanes past the end repeat earlier arcs.
  float peak(Index k) const {
    const auto arcs = [&](Index i) { return abs(Floats::load(&sums_[i + k]) - Floats::load(&sums_[i])); };
    Floats even = 0.0;
    Floats odd = 0.0;
    for (Index i = 0; i < size_; i += kStride) {
      even = max(even, arcs(i));
      odd = max(odd, arcs(i + Floats::kWidth));
    }
    return max(even, odd).largest();
  }

  Index size_ = 0;
  std::vector<float> values_;
  std::vector<float> sums_;   // S_0 ... S_n, and on around the circle
  std::vector<float> peaks_;  // by length: at least the largest |sum| of an arc
};

}  // namespace pybasic::cbs

// The statistics of a normal segment, and their sums under independent noise.
#pragma once

#include "pybasic/sums/cells.hpp"

namespace pybasic::sums {

// With y = x − centre, the level l measured from the centre, and all else integrated out, a segment has
// likelihood ∝ (σ^2count × determinant)^−½ exp(−(squares + adjustment − 2 l sum + l² precision) / 2σ²).
template <class V>
struct Normal {
  V count, precision, sum;
  V squares;     // adds over the cells, so it is the same for every segmentation
  V adjustment;  // the part that does not
  V determinant, centre;
  V slope, slope_per_level;  // the slope's posterior mean is slope + l × slope_per_level
};

class Independent : public CutTable<4> {
 public:
  template <class V>
  using Segment = Normal<V>;

  explicit Independent(const Cells& cells) : CutTable(cells.size()), centre_(cells.mean()) {
    for (Index t = 0; t < cells.size(); ++t) {
      Cut<double>& next = cut(t + 1) = cut(t);
      if (!cells.observed(t)) continue;
      const double w = cells.precision(t);
      const double y = cells.values[t] - centre_;
      next[kPrecision] += w;
      next[kSum] += w * y;
      next[kSquares] += w * ((y * y) + cells.rounding_variance());
      next[kObserved] += 1;
    }
  }

  template <class V>
  Normal<V> between(const Cut<V>& start, const Cut<V>& end) const {
    const auto sum = [&](Field field) { return end[field] - start[field]; };
    return {sum(kObserved), sum(kPrecision), sum(kSum), sum(kSquares), 0.0, 1.0, centre_, 0.0, 0.0};
  }

 private:
  enum Field : std::size_t { kPrecision, kSum, kSquares, kObserved };

  double centre_;
};

}  // namespace pybasic::sums

// What a likelihood needs to know of a segment, whatever its parameters.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "pybasic/core/prefix_sums.hpp"

namespace pybasic {

struct Moments {
  double count = 0;
  double mean = 0;
  double scatter = 0;  // Σ (x − mean)²

  static Moments of(Span<const double> values) {
    Moments moments{static_cast<double>(values.size()), 0, 0};
    if (values.size() == 0) return moments;
    for (const double x : values) moments.mean += x - values[0];
    moments.mean = values[0] + (moments.mean / moments.count);
    for (const double x : values) moments.scatter += (x - moments.mean) * (x - moments.mean);
    return moments;
  }

  // Σ ((x − centre) × factor)²
  double squares(double centre, double factor) const {
    const double shift = (mean - centre) * factor;
    return (scatter * factor * factor) + (count * shift * shift);
  }
};

// The moments of any stretch of a sequence in O(1).
class RangeMoments {
 public:
  explicit RangeMoments(const std::vector<double>& values) {
    const Moments all = Moments::of(values);
    centre_ = all.mean;
    // In this unit the terms are large, so the sums keep their rounding errors.
    if (all.scatter > 0) unit_ = std::sqrt(all.scatter) * 1e-6;
    const auto scaled = [&, factor = 1 / unit_](Index i) { return (values[i] - centre_) * factor; };
    sums_ = PrefixSums(length(values), scaled);
    squares_ = PrefixSums(length(values), [&](Index i) { return scaled(i) * scaled(i); });
  }

  Moments between(Index start, Index end) const {
    if (start == end) return {0, centre_, 0};
    const auto count = static_cast<double>(end - start);
    const double mean = sums_.between(start, end) / count;
    const double scatter = std::max(0.0, squares_.between(start, end) - (count * mean * mean));
    return {count, centre_ + (mean * unit_), scatter * unit_ * unit_};
  }

 private:
  double centre_ = 0;
  double unit_ = 1;
  PrefixSums sums_, squares_;
};

}  // namespace pybasic

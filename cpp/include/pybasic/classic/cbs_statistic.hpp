// One sequence's circular statistic: the sum of squares between an arc and the rest of its segment.
#pragma once

#include <algorithm>
#include <vector>

#include "pybasic/classic/arc_search.hpp"
#include "pybasic/core/view.hpp"

namespace pybasic::cbs {

// The variance of the sum of k out of n centred values, in units of their own.
inline double arc_variance(Index k, Index n) {
  return static_cast<double>(k) * static_cast<double>(n - k) / static_cast<double>(n);
}

class CircularStatistic {
 public:
  // Both an arc and the rest have at least `min_length` of the values, which sum to 0.
  void assign(Span<const double> centred, Index min_length) {
    size_ = centred.size();
    min_length_ = min_length;
    levels_.resize(std::max<Index>(length(levels_), classic::top_level(size_) + 1));
    levels_[0].resize(size_ + 1);
    double sum = 0;
    for (Index i = 0; i < size_; ++i) {
      sum += centred[i];
      levels_[0][i + 1] = {sum, sum};
    }
    for (int level = 1; level <= classic::top_level(size_); ++level)
      merge(levels_[level - 1], levels_[level]);
  }

  Index size() const { return size_; }

  // (S_end − S_start)² / variance. The variance is concave in the length, so it is least at an extreme.
  double bound(int level, Index a, Index b) const {
    const Index slack = (Index{1} << level) - 1;
    const Index shortest = std::max(((b - a) << level) - slack, min_length_);
    const Index longest = std::min(((b - a) << level) + slack, size_ - min_length_);
    if (shortest > longest) return 0;
    const Range& from = levels_[level][a];
    const Range& to = levels_[level][b];
    const double sum = std::max(to.high - from.low, from.high - to.low);
    return sum * sum / arc_variance(std::min(shortest, size_ - longest), size_);
  }

 private:
  struct Range {
    double low = 0;
    double high = 0;
  };

  static void merge(const std::vector<Range>& fine, std::vector<Range>& coarse) {
    coarse.resize((fine.size() + 1) / 2);
    for (Index i = 0; i < length(coarse); ++i) {
      const Range& left = fine[2 * i];
      const Range& right = fine[std::min((2 * i) + 1, length(fine) - 1)];
      coarse[i] = {std::min(left.low, right.low), std::max(left.high, right.high)};
    }
  }

  Index size_ = 0;
  Index min_length_ = 1;
  std::vector<std::vector<Range>> levels_;  // the range of S in each block
};

}  // namespace pybasic::cbs

// One sequence's circular statistic: the sum of squares between an arc and the rest of its segment.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "pybasic/classic/arc_search.hpp"
#include "pybasic/core/view.hpp"

namespace pybasic::cbs {

// The variance of the sum of k out of n centred values, in units of their own.
inline double arc_variance(Index k, Index n) {
  return static_cast<double>(k) * static_cast<double>(n - k) / static_cast<double>(n);
}

// The same for an arc of this weight, if the n weights have the mean 1.
inline double weighted_variance(double weight, Index n) {
  return weight * (static_cast<double>(n) - weight) / static_cast<double>(n);
}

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

// The partial sums S_0 ... S_n, by their range in each block of the arc search.
class SumRanges {
 public:
  void assign(Span<const double> terms) {
    const Index size = terms.size();
    levels_.resize(std::max<Index>(length(levels_), classic::top_level(size) + 1));
    levels_[0].resize(size + 1);
    double sum = 0;
    for (Index i = 0; i < size; ++i) {
      sum += terms[i];
      levels_[0][i + 1] = {sum, sum};
    }
    for (int level = 1; level <= classic::top_level(size); ++level) merge(levels_[level - 1], levels_[level]);
  }

  // The largest |S_end − S_start| from block a to block b.
  double widest(int level, Index a, Index b) const {
    const Range& from = levels_[level][a];
    const Range& to = levels_[level][b];
    return std::max(to.high - from.low, from.high - to.low);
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

  std::vector<std::vector<Range>> levels_;
};

class CircularStatistic {
 public:
  // Both an arc and the rest have at least `min_length` of the values, which sum to 0.
  void assign(Span<const double> centred, Index min_length) {
    size_ = centred.size();
    min_length_ = min_length;
    sums_.assign(centred);
  }

  Index size() const { return size_; }

  // (S_end − S_start)² / variance. The variance is concave in the length, so it is least at an extreme.
  double bound(int level, Index a, Index b) const {
    const Index slack = (Index{1} << level) - 1;
    const Index shortest = std::max(((b - a) << level) - slack, min_length_);
    const Index longest = std::min(((b - a) << level) + slack, size_ - min_length_);
    if (shortest > longest) return 0;
    const double sum = sums_.widest(level, a, b);
    return sum * sum / arc_variance(std::min(shortest, size_ - longest), size_);
  }

 private:
  Index size_ = 0;
  Index min_length_ = 1;
  SumRanges sums_;
};

// The same with weights w of mean 1: an arc's weight takes the place of its length.
class WeightedStatistic {
 public:
  // `terms` are w (x − mean), and `masses` the partial sums of w, which must outlive this. No `min_length`
  // neighbours on the circle weigh less than `lightest`.
  void assign(Span<const double> terms, Span<const double> masses, double lightest, Index min_length) {
    size_ = terms.size();
    min_length_ = min_length;
    masses_ = masses;
    lightest_ = lightest;
    sums_.assign(terms);
  }

  Index size() const { return size_; }

  double bound(int level, Index a, Index b) const {
    const Index slack = (Index{1} << level) - 1;
    const Index start = a << level;
    const Index end = b << level;
    if (end - start + slack < min_length_ || end - start - slack > size_ - min_length_) return 0;
    const double inside = masses_[end] - masses_[std::min(start + slack, end)];
    const double outside = masses_[size_] - masses_[std::min(end + slack, size_)] + masses_[start];
    const double sum = sums_.widest(level, a, b);
    return sum * sum / weighted_variance(std::max(std::min(inside, outside), lightest_), size_);
  }

 private:
  Index size_ = 0;
  Index min_length_ = 1;
  Span<const double> masses_;
  double lightest_ = 0;
  SumRanges sums_;
};

}  // namespace pybasic::cbs

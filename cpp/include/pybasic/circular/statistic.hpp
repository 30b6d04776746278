// One sequence's circular statistic: the sum of squares between an arc and the rest of its segment.
#pragma once

#include <algorithm>
#include <vector>

#include "pybasic/circular/arc_search.hpp"
#include "pybasic/core/view.hpp"

namespace pybasic::circular {

// The variance of the sum of k out of n centred values, in units of their own. Under weights of mean 1, k is
// the arc's weight.
template <class Size>
double arc_variance(Size k, Index n) {
  const auto inside = static_cast<double>(k);
  return inside * (static_cast<double>(n) - inside) / static_cast<double>(n);
}

// The partial sums S_0 ... S_n, by their range in each block of the arc search.
class SumRanges {
 public:
  void assign(Span<const double> terms) {
    const Index size = terms.size();
    levels_.resize(std::max<Index>(length(levels_), top_level(size) + 1));
    levels_[0].resize(size + 1);
    double sum = 0;
    for (Index i = 0; i < size; ++i) {
      sum += terms[i];
      levels_[0][i + 1] = {sum, sum};
    }
    for (int level = 1; level <= top_level(size); ++level) merge(levels_[level - 1], levels_[level]);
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
    return sum * sum / arc_variance(std::max(std::min(inside, outside), lightest_), size_);
  }

 private:
  Index size_ = 0;
  Index min_length_ = 1;
  Span<const double> masses_;
  double lightest_ = 0;
  SumRanges sums_;
};

}  // namespace pybasic::circular

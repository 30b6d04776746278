// A sequence whose values count alike: the statistics of its segments, and of their permutations.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "pybasic/cbs/permutation.hpp"
#include "pybasic/cbs/tails.hpp"
#include "pybasic/cbs/values.hpp"
#include "pybasic/circular/arc_search.hpp"
#include "pybasic/circular/statistic.hpp"
#include "pybasic/core/random.hpp"
#include "pybasic/core/thread_pool.hpp"
#include "pybasic/core/view.hpp"

namespace pybasic::cbs {

// It looks at one segment at a time, and keeps its buffers from one to the next.
class EqualWeights {
 public:
  EqualWeights(Span<const double> sequence, Index min_length)
      : sequence_(sequence), min_length_(min_length) {}

  // Looks at the segment with mean 0 and mean square 1, unless it is constant.
  bool select(Interval stretch) {
    if (!rescale(sequence_.slice(stretch.start, stretch.end), values_)) return false;
    const auto n = static_cast<double>(stretch.size());
    const double mean = std::reduce(values_.begin(), values_.end()) / n;
    for (double& value : values_) value -= mean;
    const double factor =
        std::sqrt(n / std::transform_reduce(values_.begin(), values_.end(), values_.begin(), 0.0));
    for (double& value : values_) value *= factor;
    return true;
  }

  circular::Arc best_arc(ThreadPool& pool) {
    statistic_.assign(values_, min_length_);
    return circular::best_arc(statistic_, 0, pool);
  }

  // The least weight of an arc of k values, if the mean weight is 1.
  static double lightest(Index k) { return static_cast<double>(k); }

  // Prepares `permuted_arc_reaches` for arcs of up to `longest` and the score `between`.
  // False if a bound shows that at most a share `level` of the permutations reach it.
  bool arcs_need_permutations(double between, Index longest, double level) {
    const Index n = length(values_);
    limits_.resize(longest + 1);
    for (Index k = 1; k <= longest; ++k)
      limits_[k] = kTie * std::sqrt(between * circular::arc_variance(k, n));
    const auto rate = [&](Index k) { return limits_[k] / static_cast<double>(k); };
    const SumBound bound(values_, rate(longest), rate(min_length_));
    double at_most = 0;
    for (Index k = min_length_; k <= longest && at_most <= level; ++k) {
      at_most += static_cast<double>(n) * bound(k, limits_[k]);
    }
    if (at_most <= level) return false;
    permutation_.assign(values_, longest);
    return true;
  }

  bool permuted_arc_reaches(Random& random) {
    permutation_.shuffle(length(values_), random);
    return permutation_.any_arc_reaches(limits_, min_length_);
  }

  double sum_before(Index cut) const { return std::reduce(values_.begin(), values_.begin() + cut); }

  // The same for `permuted_sum` and the size `limit`.
  bool edge_needs_permutations(Index cut, double limit, double level) {
    const double rate = limit / static_cast<double>(permuted_values(cut));
    if (SumBound(values_, rate, rate)(permuted_values(cut), limit) <= level) return false;
    permutation_.assign(values_, 0);
    return true;
  }

  // A permutation's `sum_before`, up to its sign.
  double permuted_sum(Index cut, Random& random) {
    return permutation_.shuffle(permuted_values(cut), random);
  }

  // How many values that draws: those of the shorter side.
  Index permuted_values(Index cut) const { return std::min(cut, length(values_) - cut); }

 private:
  Span<const double> sequence_;
  Index min_length_;
  std::vector<double> values_;
  std::vector<double> limits_;  // by length: the |sum| at which an arc ties with the best one
  circular::CircularStatistic statistic_;
  Permutation permutation_;
};

}  // namespace pybasic::cbs

// The rule with which RowStep draws each block from its conditional posterior.
#pragma once

#include "pybasic/basic/probability_sums.hpp"
#include "pybasic/basic/row_step.hpp"
#include "pybasic/core/random.hpp"

namespace pybasic::basic {

class RowSampler {
 public:
  static constexpr Reduction kReduction = Reduction::kSum;

  RowSampler(Random random, ProbabilitySums& sums, Index row = 0) : random_(random), sums_(sums), row_(row) {}

  static bool admits(Index /*t*/, Index /*count*/) { return true; }
  Random stream(Index j) const { return random_.stream(j); }
  RowSampler for_row(Index j, Random random) const { return {random, sums_, j}; }

  void prefetch_sum(const Candidate& cell) const { sums_.prefetch_sum(row_, cell); }

  // Adds each cut's probability of being this next change to its share.
  PYBASIC_KERNEL Index pick(Span<double> weights, double* shares) {
    const Index count = weights.size();
    Doubles highest = -kInfinity;
    for (Index i = 0; i < count; i += kWidth) highest = max(highest, Doubles::load(&weights[i]));
    const double top = highest.largest();
    fill(weights.data(), count, [&](auto lanes, Index i) {
      return quick_exp(max(lanes.load(&weights[i]) - top, decltype(lanes)(kLeastLogWeight)));
    });
    Doubles totals = 0.0;
    for (Index i = 0; i < count; i += kWidth) totals += Doubles::load(&weights[i]);
    const double total = totals.sum();
    const double unit = 1 / total;
    for (Index i = 0; i < count; ++i) shares[i * kWidth] += weights[i] * unit;
    return follow(count, weights.data(), 1, total);
  }

  // One of `count` cuts, by its weight.
  Index follow(Index count, const double* weights, Index stride, double total) {
    double rest = random_.uniform() * total;
    for (Index k = count - 1; k > 0; --k) {
      rest -= weights[k * stride];
      if (rest <= 0) return k;
    }
    return 0;
  }

  // Turns the probabilities of being a block's first change into those of being any, and adds them up.
  void finish(Blocks& blocks, Span<const Span<Candidate>> members, double* shares) {
    for (Index i = blocks.stored() ? blocks.cuts - 1 : 0; i > 1; --i) {
      const Doubles share = Doubles::load(shares + (i * kWidth)) / Doubles::load(&blocks.totals[i * kWidth]);
      const double* const steps = blocks.steps_from(i);
      for (Index k = kWidth; k < i * kWidth; k += kWidth)
        fma(share, Doubles::load(steps + k), Doubles::load(shares + k)).store(shares + k);
    }
    for (Index lane = 0; lane < members.size(); ++lane) {
      sums_.add(row_, members[lane], shares + (members[lane].size() * kWidth) + lane, -kWidth,
                random_.uniform());
    }
  }

 private:
  static constexpr Index kWidth = Doubles::kWidth;

  Random random_;
  ProbabilitySums& sums_;
  Index row_;
};

}  // namespace pybasic::basic

// The rule with which RowStep draws each block from its conditional posterior.
#pragma once

#include "pybasic/basic/row_step.hpp"
#include "pybasic/core/random.hpp"

namespace pybasic::basic {

class RowSampler {
 public:
  explicit RowSampler(Random random) : random_(random) {}

  static Reduction reduction() { return Reduction::kSum; }
  static bool admits(Index /*t*/, Index /*count*/) { return true; }
  RowSampler for_block(Index j, Index start) const { return RowSampler(random_.stream(j, start)); }

  Index pick(double* weights, Index count) {
    Doubles(-kInfinity).store(weights + count);
    Doubles highest = -kInfinity;
    for (Index i = 1; i < count; i += Doubles::kWidth) highest = max(highest, Doubles::load(weights + i));
    const double rival = highest.largest();
    const double u = random_.uniform();
    // Most blocks hold no change, and a bound on the other weights settles that with one exponential.
    if (u * (1 + (static_cast<double>(count) * std::exp(rival - weights[0]))) < 1) return 0;
    const double top = std::max(rival, weights[0]);
    Doubles total = 0.0;
    for (Index i = 0; i < count; i += Doubles::kWidth) {
      const Doubles weight = quick_exp(Doubles::load(weights + i) - top);
      weight.store(weights + i);
      total += weight;
    }
    return Random::locate({weights, count}, u * total.sum());
  }

  // log((1 + e^a)(1 + e^b) − 1)
  static double merge(double a, double b) { return log_add(log_add(a, b), a + b); }

  template <class Mark>
  void spread(Span<double> log_odds, const Mark& mark) {
    // From the back: with odds merge(a, b) for some change at two places, the later one has a change with
    // probability e^b (1 + e^a) / merge(a, b) while none is placed, and at its own odds after that.
    std::vector<double> before{-kInfinity};
    for (const double odds : log_odds) before.push_back(merge(before.back(), odds));
    bool placed = false;
    for (Index i = log_odds.size() - 1; i >= 0; --i) {
      const double against = placed ? 0 : before[i] - log_add(0, before[i]);
      if (random_.uniform() * (1 + std::exp(against - log_odds[i])) < 1) {
        mark(i);
        placed = true;
      }
    }
  }

 private:
  Random random_;
};

}  // namespace pybasic::basic

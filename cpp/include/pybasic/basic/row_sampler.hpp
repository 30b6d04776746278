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

  PYBASIC_KERNEL Index pick(Span<double> weights, double none) {
    const Index count = weights.size();
    Doubles highest = -kInfinity;
    for (Index i = 0; i < count; i += Doubles::kWidth) highest = max(highest, Doubles::load(&weights[i]));
    const double rival = highest.largest();
    const double u = random_.uniform();
    const double lead = std::exp(-std::min(std::abs(rival - none), 650.0));
    // Most blocks hold no change, and a bound on the other weights settles that with one exponential.
    if (rival < none && u * (1 + (static_cast<double>(count) * lead)) < 1) return count;
    const double top = std::max(rival, none);
    fill(weights.data(), count,
         [&](auto lanes, Index i) { return quick_exp(lanes.load(&weights[i]) - top); });
    Doubles total = 0.0;
    for (Index i = 0; i < count; i += Doubles::kWidth) total += Doubles::load(&weights[i]);
    const double empty = rival < none ? 1 : lead;
    const double target = (u * (empty + total.sum())) - empty;
    return target < 0 ? count : Random::locate(weights, target);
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

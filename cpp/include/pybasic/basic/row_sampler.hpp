// The rule with which RowStep draws each block from its conditional posterior.
#pragma once

#include "pybasic/basic/row_step.hpp"
#include "pybasic/core/random.hpp"

namespace pybasic::basic {

class RowSampler {
 public:
  static constexpr Reduction kReduction = Reduction::kSum;

  explicit RowSampler(Random random) : random_(random) {}

  static bool admits(Index /*t*/, Index /*count*/) { return true; }
  RowSampler for_row(Index j) const { return RowSampler(random_.stream(j)); }
  Random& random() { return random_; }

  PYBASIC_KERNEL Index pick(Span<double> weights, double none) {
    const Index count = weights.size();
    Doubles highest = none;
    for (Index i = 0; i < count; i += Doubles::kWidth) highest = max(highest, Doubles::load(&weights[i]));
    const double top = highest.largest();
    fill(weights.data(), count,
         [&](auto lanes, Index i) { return quick_exp(lanes.load(&weights[i]) - top); });
    Doubles total = 0.0;
    for (Index i = 0; i < count; i += Doubles::kWidth) total += Doubles::load(&weights[i]);
    const double empty = none == top ? 1 : std::exp(std::max(none - top, -650.0));
    const double unit = 1 / (empty + total.sum());
    fill(weights.data(), count, [&](auto lanes, Index i) { return lanes.load(&weights[i]) * unit; });
    const double target = random_.uniform() - (empty * unit);
    return target >= 0 ? Random::locate(weights, target) : count;
  }

 private:
  Random random_;
};

}  // namespace pybasic::basic

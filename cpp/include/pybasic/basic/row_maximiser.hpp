// The rule with which RowStep puts each block at its conditional mode.
#pragma once

#include <algorithm>

#include "pybasic/basic/row_step.hpp"

namespace pybasic::basic {

struct RowMaximiser {
  Limits limits;
  bool prune = true;  // exact either way

  Reduction reduction() const { return prune ? Reduction::kMax : Reduction::kMaxUnpruned; }
  bool admits(Index t, Index count) const { return limits.admit(t, count); }
  RowMaximiser for_block(Index /*j*/, Index /*start*/) const { return *this; }

  static Index pick(Span<double> weights, double none) {
    const Index best = std::max_element(weights.begin(), weights.end()) - weights.begin();
    return weights[best] > none ? best : weights.size();
  }

  static double merge(double a, double b) { return std::max({a, b, a + b}); }

  template <class Mark>
  static void spread(Span<double> log_odds, const Mark& mark) {
    const Index best = pick(log_odds, -kInfinity);
    for (Index i = 0; i < log_odds.size(); ++i) {
      if (i == best || log_odds[i] > 0) mark(i);
    }
  }
};

}  // namespace pybasic::basic

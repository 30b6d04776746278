// The rule with which RowStep puts each block at its conditional mode. Every cell must be a candidate.
#pragma once

#include <algorithm>

#include "pybasic/basic/row_step.hpp"

namespace pybasic::basic {

class RowMaximiser {
 public:
  static constexpr Reduction kReduction = Reduction::kMax;

  explicit RowMaximiser(Limits limits = {}) : limits_(limits) {}

  bool admits(Index t, Index count) const { return limits_.admit(t, count); }
  RowMaximiser for_row(Index /*j*/) const { return *this; }
  Random& random() { return unused_; }

  static Index pick(Span<double> weights, double none) {
    const Index best = std::max_element(weights.begin(), weights.end()) - weights.begin();
    return weights[best] > none ? best : weights.size();
  }

 private:
  Limits limits_;
  Random unused_{0};
};

}  // namespace pybasic::basic

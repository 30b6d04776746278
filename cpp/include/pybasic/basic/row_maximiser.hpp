// The rule with which RowStep puts each block at its conditional mode.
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

  static Index pick(Span<double> weights, double* /*shares*/) {
    return std::max_element(weights.begin(), weights.end()) - weights.begin();
  }

 private:
  Limits limits_;
  Random unused_{0};
};

}  // namespace pybasic::basic

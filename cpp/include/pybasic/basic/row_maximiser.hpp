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
  static Random stream(Index /*j*/) { return Random(0); }
  RowMaximiser for_row(Index /*j*/, Random /*random*/) const { return *this; }

  static Index pick(Span<double> weights, double* /*shares*/) {
    return std::max_element(weights.begin(), weights.end()) - weights.begin();
  }

 private:
  Limits limits_;
};

}  // namespace pybasic::basic

// A permutation test that stops once the rest of its draws are unlikely to change the verdict.
#pragma once

#include <algorithm>
#include <cmath>

#include "pybasic/core/view.hpp"

namespace pybasic::cbs {

// The full test is significant if at most `allowed` of its `total` draws are as extreme as the data.
//
// Given their final count, the extreme draws come in random order. The likelihood of the draws so far under
// counts on one side of the line, over that under the nearest count on the other side, is then a martingale.
// Stopping when it reaches 1/risk gives the full test's verdict with probability at least 1 − risk.
class SequentialTest {
 public:
  SequentialTest(Index total, double level, double risk)
      : total_(total),
        allowed_(static_cast<Index>((level * static_cast<double>(total)) + 1e-9)),
        risk_(risk) {}

  // `extreme()` makes one draw.
  template <class Draw>
  bool significant(const Draw& extreme) const {
    Index hits = 0;
    Index next_look = 8;
    for (Index draws = 1; draws <= total_; ++draws) {
      if (extreme() && ++hits > allowed_) return false;
      if (draws < next_look || risk_ == 0) continue;
      if (ends_below(draws, hits)) return true;
      if (ends_above(draws, hits)) return false;
      next_look += 4 + (draws / 16);
    }
    return true;
  }

 private:
  // P(the draws so far | the final count is count + 1) / P(the same | it is count)
  double likelihood_step(Index count, Index draws, Index hits) const {
    return static_cast<double>(std::max<Index>(total_ - draws - count + hits, 0)) *
           static_cast<double>(count + 1) /
           (static_cast<double>(count + 1 - hits) * static_cast<double>(total_ - count));
  }

  // Each side is an even mixture of allowed + 1 counts.
  double enough() const { return static_cast<double>(allowed_ + 1) / risk_; }

  bool ends_below(Index draws, Index hits) const {
    if (hits + total_ - draws <= allowed_) return true;
    double ratio = 1;
    double sum = 0;
    for (Index count = allowed_; count >= hits && sum < enough(); --count) {
      ratio /= likelihood_step(count, draws, hits);
      sum += ratio;
    }
    return sum >= enough();
  }

  bool ends_above(Index draws, Index hits) const {
    double ratio = 1;
    double sum = 0;
    for (Index count = allowed_; count <= std::min(2 * allowed_, total_ - 1) && sum < enough(); ++count) {
      ratio *= likelihood_step(count, draws, hits);
      sum += ratio;
    }
    return sum >= enough();
  }

  Index total_;
  Index allowed_;
  double risk_;
};

}  // namespace pybasic::cbs

// For a greedy choice of intervals, in which each one shuts out the later ones that overlap it.
#pragma once

#include <algorithm>
#include <vector>

#include "pybasic/core/view.hpp"

namespace pybasic {

class DisjointIntervals {
 public:
  explicit DisjointIntervals(Index positions) : covered_(positions) {}

  // False, with nothing added, if it overlaps an earlier one.
  bool try_add(Interval interval) {
    const auto first = covered_.begin() + interval.start;
    const auto last = covered_.begin() + interval.end;
    if (std::find(first, last, 1) != last) return false;
    std::fill(first, last, 1);
    return true;
  }

 private:
  std::vector<char> covered_;  // (T,) 1 inside an interval
};

}  // namespace pybasic

// Sweeps visit scattered cuts, which the processor cannot foresee.
#pragma once

#include <algorithm>

#include "pybasic/basic/candidates.hpp"

namespace pybasic::basic {

// The sums at cut t are the `fields` doubles from table + t × fields.
struct CutMemory {
  const double* table = nullptr;
  Index fields = 0;

  void fetch(Interval cuts) const {
    const double* const last = table + (cuts.end * fields) - 1;
    for (const double* field = table + (cuts.start * fields); field < last; field += 8) prefetch(field);
    prefetch(last);
  }

  void fetch(Index t) const {
    if (fields > 4) return fetch({t, t + 1});
    prefetch(table + (t * fields));  // two or four doubles, which share a cache line
  }
};

// The cuts of the next blocks. Only a dozen fetches can be under way, so loops start a few in each turn.
class Upcoming {
 public:
  Upcoming() = default;
  Upcoming(CutMemory memory, const Candidate* first, const Candidate* end)
      : memory_(memory), next_(first), end_(end) {}

  void fetch(Index count) {
    for (const Candidate* const stop = next_ + std::min<Index>(count, end_ - next_); next_ < stop; ++next_)
      memory_.fetch(next_->position);
  }

 private:
  CutMemory memory_;
  const Candidate* next_ = nullptr;
  const Candidate* end_ = nullptr;
};

}  // namespace pybasic::basic

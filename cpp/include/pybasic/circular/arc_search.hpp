// The best of a segment's n²/2 arcs by branch and bound, for any statistic of the partial sums S_0 ... S_n.
#pragma once

#include <algorithm>
#include <array>

#include "pybasic/core/thread_pool.hpp"
#include "pybasic/core/view.hpp"

namespace pybasic::circular {

// The positions [start, end) against the rest of their segment. A score of 0 means that no arc stands out.
struct Arc {
  Index start = 0;
  Index end = 0;
  double score = 0;
};

// Block b of level l is the indices of S from b × 2^l, so level 0 is S itself and the top level is one block.
inline int top_level(Index size) {
  int level = 0;
  while ((size >> level) > 0) ++level;
  return level;
}

// A Statistic has size() = n and bound(level, a, b): no arc that starts in block a and ends in block b ≥ a
// scores more. At level 0 the bound is the arc's score.
template <class Statistic>
class ArcSearch {
 public:
  // A resolution r > 0 tries an arc of length k only on a grid of spacing at most k/r, and then moves each
  // end of the winner to its best place. With 0 the search is exact.
  ArcSearch(const Statistic& statistic, Index resolution, ThreadPool& pool)
      : statistic_(statistic), size_(statistic.size()), resolution_(resolution), pool_(pool) {}

  Arc run() {
    try_coarse_arcs();
    descend(top_level(size_), 0, 0);
    if (resolution_ > 0) refine_ends();
    return best_;
  }

 private:
  static constexpr int kPollLevel = 4;

  void offer(Index start, Index end, double score) {
    if (score > best_.score) best_ = {start, end, score};
  }

  void try_arc(Index start, Index end) { offer(start, end, statistic_.bound(0, start, end)); }

  // A good early score lets the bounds prune from the start.
  void try_coarse_arcs() {
    const Index step = std::max<Index>(size_ / 8, 4);
    for (Index start = 0; start < size_; start += step) {
      for (Index end = start + step; end < size_; end += step) try_arc(start, end);
    }
  }

  void descend(int level, Index a, Index b) {  // NOLINT(misc-no-recursion): at most 63 deep
    if (level == 0) return;
    if (level == kPollLevel) pool_.advance();
    if (resolution_ > 0 && b - a > resolution_) {
      try_arc(a << level, b << level);
      return;
    }
    const std::array<Arc, 4> halves = ranked_halves(level - 1, 2 * a, 2 * b);
    if (level == 1) offer(halves[0].start, halves[0].end, halves[0].score);
    for (const Arc& half : halves) {
      if (half.score > best_.score) descend(level - 1, half.start, half.end);
    }
  }

  // The pairs of blocks from {a, a + 1} × {b, b + 1} with their bounds, the highest first.
  std::array<Arc, 4> ranked_halves(int level, Index a, Index b) const {
    std::array<Arc, 4> halves{{{a, b}, {a, b + 1}, {a + 1, b}, {a + 1, b + 1}}};
    for (Arc& half : halves) {
      if (half.start <= half.end && half.end <= (size_ >> level)) {
        half.score = statistic_.bound(level, half.start, half.end);
      }
      if (half.score > halves[0].score) std::swap(half, halves[0]);
    }
    return halves;
  }

  void refine_ends() {
    for (double before = 0; best_.score > before;) {
      pool_.advance();
      before = best_.score;
      const Index reach = 2 * (best_.end - best_.start) / resolution_;
      const Arc from = best_;
      for (Index start = std::max<Index>(from.start - reach, 0); start <= from.start + reach; ++start) {
        if (start < from.end) try_arc(start, from.end);
      }
      const Index start = best_.start;
      for (Index end = std::min(from.end + reach, size_); end >= from.end - reach; --end) {
        if (start < end) try_arc(start, end);
      }
    }
  }

  const Statistic& statistic_;
  Index size_;
  Index resolution_;
  ThreadPool& pool_;
  Arc best_;
};

template <class Statistic>
Arc best_arc(const Statistic& statistic, Index resolution, ThreadPool& pool) {
  return ArcSearch<Statistic>(statistic, resolution, pool).run();
}

}  // namespace pybasic::circular

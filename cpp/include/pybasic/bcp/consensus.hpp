// A point estimate from sampled partitions that keeps a change whose probability is spread over neighbours.
#pragma once

#include <algorithm>
#include <cstdlib>
#include <iterator>
#include <utility>
#include <vector>

#include "pybasic/core/thread_pool.hpp"
#include "pybasic/core/view.hpp"

namespace pybasic::bcp {

// Draw d has the sorted changes[offsets[d], offsets[d + 1]).
struct Draws {
  std::vector<Index> changes;
  std::vector<Index> offsets{0};

  Index size() const { return length(offsets) - 1; }
  void end_draw() { offsets.push_back(length(changes)); }
};

// A position is chosen if most draws have a change within some radius of it: small radii first, then probable
// positions first. It claims the nearest change of each draw, so that none counts twice.
class Consensus {
 public:
  // The widest window is about half the mean block length. Changes strewn at random would hit it in only
  // 1 − e^(−1/2) = 39% of the draws.
  Consensus(const Draws& draws, Index positions)
      : draws_(draws),
        reach_(std::max<Index>(1, positions * draws.size() / (4 * (length(draws.changes) + draws.size())))),
        claimed_(draws.changes.size()),
        unclaimed_(positions) {
    for (const Index t : draws.changes) ++unclaimed_[t];
    for (Index t = 0; t < positions; ++t) {
      if (unclaimed_[t] > 0) occupied_.push_back(t);
    }
  }

  std::vector<Index> changes(ThreadPool& pool) && {
    std::vector<Index> order = occupied_;
    const auto rank = [&](Index t) { return std::pair(-unclaimed_[t], t); };
    std::sort(order.begin(), order.end(), [&](Index a, Index b) { return rank(a) < rank(b); });
    std::vector<bool> chosen(unclaimed_.size());
    for (Index radius = 0;; radius = std::min((2 * radius) + 1, reach_)) {
      for (const Index t : order) {
        if (chosen[t] || unclaimed_[t] == 0 || !is_majority(total_near(t, radius))) continue;
        pool.advance();
        chosen[t] = is_majority(draws_near(t, radius));
        if (chosen[t]) claim(t);
      }
      pool.advance();
      if (radius == reach_) break;
    }
    std::vector<Index> result;
    std::copy_if(occupied_.begin(), occupied_.end(), std::back_inserter(result),
                 [&](Index t) { return chosen[t]; });
    return result;
  }

 private:
  static constexpr Index kNone = -1;

  bool is_majority(Index count) const { return 2 * count > draws_.size(); }

  // The unclaimed changes within the radius: a quick upper bound on draws_near.
  Index total_near(Index t, Index radius) const {
    Index total = 0;
    auto at = std::lower_bound(occupied_.begin(), occupied_.end(), t - radius);
    for (; at != occupied_.end() && *at <= t + radius; ++at) total += unclaimed_[*at];
    return total;
  }

  Index draws_near(Index t, Index radius) const {
    Index count = 0;
    for (Index d = 0; d < draws_.size(); ++d) count += nearest(d, t, radius) == kNone ? 0 : 1;
    return count;
  }

  void claim(Index t) {
    for (Index d = 0; d < draws_.size(); ++d) {
      const Index i = nearest(d, t, reach_);
      if (i == kNone) continue;
      claimed_[i] = true;
      --unclaimed_[draws_.changes[i]];
    }
  }

  // The index in draws_.changes of draw d's nearest unclaimed change within the radius.
  Index nearest(Index d, Index t, Index radius) const {
    const auto& all = draws_.changes;
    const Index end = draws_.offsets[d + 1];
    Index best = kNone;
    Index i = std::lower_bound(all.begin() + draws_.offsets[d], all.begin() + end, t - radius) - all.begin();
    for (; i < end && all[i] <= t + radius; ++i) {
      if (!claimed_[i] && (best == kNone || std::abs(all[i] - t) < std::abs(all[best] - t))) best = i;
    }
    return best;
  }

  const Draws& draws_;
  Index reach_;
  std::vector<bool> claimed_;     // for each sampled change
  std::vector<Index> unclaimed_;  // for each position
  std::vector<Index> occupied_;
};

}  // namespace pybasic::bcp

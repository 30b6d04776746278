// Which sequences change at which candidates, and where each shared change lies best.
#pragma once

#include <algorithm>
#include <vector>

#include "pybasic/core/log_space.hpp"
#include "pybasic/core/thread_pool.hpp"
#include "pybasic/core/view.hpp"
#include "pybasic/mscbs/sums.hpp"

namespace pybasic::mscbs {

// The candidates in a group that cut sequence j's observed cells, and of those that cut alike the cheapest.
inline std::vector<Index> usable_cuts(const CohortSums& sums, Index j, Interval group, Span<const Index> cuts,
                                      Span<const double> penalties) {
  std::vector<Index> usable;
  const Interval inside = cuts_within(cuts, group);
  for (Index c = inside.start; c < inside.end; ++c) {
    if (sums.count(j, group.start, cuts[c]) == 0 || sums.count(j, cuts[c], group.end) == 0) continue;
    if (usable.empty() || sums.count(j, cuts[usable.back()], cuts[c]) > 0) {
      usable.push_back(c);
    } else if (penalties[c] <= penalties[usable.back()]) {
      usable.back() = c;
    }
  }
  return usable;
}

// Optimal partitioning of one group of sequence j. A start that falls behind a later cut never catches up,
// because splitting a segment cannot lower its likelihood (as in PELT).
inline void partition(const CohortSums& sums, Index j, Interval group, Span<const Index> cuts,
                      Span<const double> penalties, Span<bool> carried, ThreadPool& pool) {
  struct Start {
    Index node;
    double sum, count, best, value;
  };
  const std::vector<Index> usable = usable_cuts(sums, j, group, cuts, penalties);
  if (usable.empty()) return;
  std::vector<Index> previous(usable.size() + 1, -1);
  std::vector<Start> starts{{-1, 0, 0, 0, 0}};
  for (Index node = 0; node <= length(usable); ++node) {
    if (node % 64 == 0) pool.advance();
    const Index end = node < length(usable) ? cuts[usable[node]] : group.end;
    const double sum = sums.sum(j, group.start, end);
    const double count = sums.count(j, group.start, end);
    double best = -kInfinity;
    for (Start& start : starts) {
      start.value = start.best + ((sum - start.sum) * (sum - start.sum) / (2 * (count - start.count)));
      if (start.value <= best) continue;
      best = start.value;
      previous[node] = start.node;
    }
    if (node == length(usable)) break;
    best -= penalties[usable[node]];
    const auto behind = [best](const Start& start) { return start.value <= best; };
    starts.erase(std::remove_if(starts.begin(), starts.end(), behind), starts.end());
    starts.push_back({node, sum, count, best, 0});
  }
  for (Index node = previous.back(); node >= 0; node = previous[node]) carried[usable[node]] = true;
}

// Fills the zeroed (K, J) `carriers` to maximise the log likelihood less penalties[c] for each carrier of cut
// c.
inline void choose_carriers(const CohortSums& sums, Span<const Index> cuts, Span<const double> penalties,
                            Matrix<bool> carriers, ThreadPool& pool) {
  sums.require_candidates(cuts);
  require(penalties.size() == cuts.size(), "each candidate needs a penalty");
  pool.for_each(sums.sequences(), [&](Index j, Index) {
    for (const Interval& group : sums.groups())
      partition(sums, j, group, cuts, penalties, carriers.sequence(j), pool);
  });
}

// A model: each cut's carriers, and for each sequence the sorted bounds of its segments.
struct Segmentation {
  Segmentation(const CohortSums& sums, Span<const Index> positions, Matrix<const bool> carried)
      : cuts(positions.begin(), positions.end()), carriers(cuts.size()), bounds(sums.sequences()) {
    sums.require_candidates(positions);
    require(carried.positions == positions.size() && carried.sequences == sums.sequences(),
            "carriers must be (candidates, sequences)");
    for (Index j = 0; j < sums.sequences(); ++j) {
      bounds[j].push_back(0);
      for (const Interval& group : sums.groups()) {
        const Interval inside = cuts_within(positions, group);
        for (Index c = inside.start; c < inside.end; ++c) {
          if (!carried(c, j)) continue;
          carriers[c].push_back(j);
          bounds[j].push_back(cuts[c]);
        }
        bounds[j].push_back(group.end);
      }
    }
  }

  // Where the cut c of its carrier j stands among j's bounds.
  std::vector<Index>::iterator find(Index j, Index c) {
    return std::lower_bound(bounds[j].begin(), bounds[j].end(), cuts[c]);
  }

  // The two segments of the carrier j that meet at the cut c.
  Interval around(Index j, Index c) {
    const auto bound = find(j, c);
    return {bound[-1], bound[1]};
  }

  std::vector<Index> cuts;
  std::vector<std::vector<Index>> carriers;
  std::vector<std::vector<Index>> bounds;
};

// Moves each cut in turn to its carriers' likeliest position. Cuts without a common carrier may meet or
// cross.
inline std::vector<Index> relocate(const CohortSums& sums, Segmentation model, ThreadPool& pool) {
  std::vector<Interval> arounds;
  for (Index c = 0; c < length(model.cuts); ++c) {
    const std::vector<Index>& carriers = model.carriers[c];
    if (carriers.empty()) continue;
    pool.advance();
    Interval room{0, sums.positions()};
    arounds.clear();
    for (const Index j : carriers) {
      arounds.push_back(model.around(j, c));
      room = {std::max(room.start, arounds.back().start), std::min(room.end, arounds.back().end)};
    }
    Index best = model.cuts[c];
    double most = 0;
    for (Index t = room.start + 1; t < room.end; ++t) {
      double gain = 0;
      for (Index i = 0; i < length(carriers); ++i) gain += sums.jump(carriers[i], arounds[i], t).gain();
      if (gain < most) continue;  // a tie moves on over missing cells, to the next observed one
      most = gain;
      best = t;
    }
    for (const Index j : carriers) *model.find(j, c) = best;
    model.cuts[c] = best;
  }
  return model.cuts;
}

}  // namespace pybasic::mscbs

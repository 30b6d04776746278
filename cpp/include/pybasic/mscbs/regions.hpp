// The baseline model: disjoint regions in which some sequences leave 0.
#pragma once

#include <algorithm>
#include <vector>

#include "pybasic/core/thread_pool.hpp"
#include "pybasic/core/view.hpp"
#include "pybasic/mscbs/sums.hpp"

namespace pybasic::mscbs {

struct RegionPenalties {
  double carrier = 0;
  double region = 0;
};

struct RegionScore {
  double net = 0;    // of the sequences that pay their penalty, less the region's own
  double gross = 0;  // of all sequences, without penalties
};

inline RegionScore region_score(const CohortSums& sums, Interval region, RegionPenalties penalties) {
  RegionScore score{-penalties.region, 0};
  for (Index j = 0; j < sums.sequences(); ++j) {
    const double gain = sums.gain(j, region.start, region.end);
    score.net += std::max(gain - penalties.carrier, 0.0);
    score.gross += gain;
  }
  return score;
}

// The disjoint regions between the increasing `bounds` with the highest total net score. Reaching back from
// bound b to a adds at most the gross score of [a, b) to any region, so a start behind by that much is
// dropped.
inline std::vector<Interval> best_regions(const CohortSums& sums, const std::vector<Index>& bounds,
                                          RegionPenalties penalties, ThreadPool& pool) {
  struct Start {
    Index node;
    double at_most;
  };
  std::vector<double> best(bounds.size());
  std::vector<Index> first(bounds.size(), -1);  // of the region that ends at each bound, if one does
  std::vector<Start> starts{{0, 0}};
  for (Index b = 1; b < length(bounds); ++b) {
    pool.advance();
    best[b] = best[b - 1];
    for (Start& start : starts) {
      const RegionScore score = region_score(sums, {bounds[start.node], bounds[b]}, penalties);
      start.at_most = best[start.node] + score.gross;
      if (best[start.node] + score.net <= best[b]) continue;
      best[b] = best[start.node] + score.net;
      first[b] = start.node;
    }
    const auto behind = [&](const Start& start) { return start.at_most <= best[b]; };
    starts.erase(std::remove_if(starts.begin(), starts.end(), behind), starts.end());
    starts.push_back({b, 0});
  }
  std::vector<Interval> regions;
  for (Index b = length(bounds) - 1; b > 0; b = first[b] < 0 ? b - 1 : first[b]) {
    if (first[b] >= 0) regions.push_back({bounds[first[b]], bounds[b]});
  }
  std::reverse(regions.begin(), regions.end());
  return regions;
}

// Moves each end of each region to its best position, by up to the region's length. Across missing cells
// that is the next observed position, or the edge of the group.
inline void adjust_ends(const CohortSums& sums, Interval group, std::vector<Interval>& regions,
                        RegionPenalties penalties, ThreadPool& pool) {
  for (Index r = 0; r < length(regions); ++r) {
    pool.advance();
    Interval& region = regions[r];
    const Index low = std::max(r > 0 ? regions[r - 1].end : group.start, region.start - region.size());
    const Index high =
        std::min(r + 1 < length(regions) ? regions[r + 1].start : group.end, region.end + region.size());
    double most = region_score(sums, region, penalties).net;
    const auto offer = [&](Interval other) {
      const double net = region_score(sums, other, penalties).net;
      if (net < most) return;
      most = net;
      region = other;
    };
    for (Index start = low; start < region.end; ++start) offer({start, region.end});
    if (r == 0) offer({group.start, region.end});
    for (Index end = region.start + 1; end <= high; ++end) offer({region.start, end});
    if (r + 1 == length(regions)) offer({region.start, group.end});
  }
}

// The regions of every group, in order, from candidates for their ends.
inline std::vector<Interval> choose_regions(const CohortSums& sums, Span<const Index> cuts,
                                            RegionPenalties penalties, ThreadPool& pool) {
  sums.require_candidates(cuts);
  require(penalties.carrier >= 0 && penalties.region >= 0, "penalties may not be negative");
  std::vector<std::vector<Interval>> by_group(sums.groups().size());
  pool.for_each(length(by_group), [&](Index g, Index) {
    const Interval group = sums.groups()[g];
    const Interval inside = cuts_within(cuts, group);
    std::vector<Index> bounds{group.start};
    bounds.insert(bounds.end(), cuts.begin() + inside.start, cuts.begin() + inside.end);
    bounds.push_back(group.end);
    by_group[g] = best_regions(sums, bounds, penalties, pool);
    adjust_ends(sums, group, by_group[g], penalties, pool);
  });
  std::vector<Interval> regions;
  for (const auto& found : by_group) regions.insert(regions.end(), found.begin(), found.end());
  return regions;
}

}  // namespace pybasic::mscbs

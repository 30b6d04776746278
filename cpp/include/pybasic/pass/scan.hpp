// PASS (Jeng, Cai and Li 2013): higher criticism of the sequences' p-values, over all short intervals.
#pragma once

#include <algorithm>
#include <tuple>
#include <utility>
#include <vector>

#include "pybasic/core/disjoint_intervals.hpp"
#include "pybasic/core/row_sums.hpp"
#include "pybasic/core/thread_pool.hpp"
#include "pybasic/pass/higher_criticism.hpp"

namespace pybasic::pass {

// A sequence with no observed cell in the interval gets 0.
inline void square_scores(const RowSums& rows, Interval interval, IntervalSums& sums) {
  const Index size = length(sums.sum);
  double* const out = sums.sum.data();
  if (rows.complete()) {
    const Doubles scale = 1 / static_cast<double>(interval.size());
    const double* const start = rows.before(interval.start);
    const double* const end = rows.before(interval.end);
    for (Index j = 0; j < size; j += Doubles::kWidth) {
      const Doubles sum = Doubles::load(end + j) - Doubles::load(start + j);
      (sum * sum * scale).store(out + j);
    }
    return;
  }
  rows.read(interval, sums);
  for (Index j = 0; j < size; j += Doubles::kWidth) {
    const Doubles sum = Doubles::load(out + j);
    (sum * sum / max(Doubles::load(&sums.count[j]), Doubles(1.0))).store(out + j);
  }
}

// The intervals over the threshold that start in `starts` and end by `limit`. One that holds a better one is
// left out: whatever displaces the better one displaces it too.
inline std::vector<Scored> candidates(const RowSums& rows, const HigherCriticism& criticism, Interval starts,
                                      Index limit, Index max_length, ThreadPool& pool) {
  std::vector<Scored> found;
  IntervalSums sums(rows.sequences());
  // By end: the best value among the intervals seen so far that end there or earlier.
  std::vector<double> inner(std::min(starts.size() + max_length, limit - starts.start), -kInfinity);
  for (Index start = starts.end - 1; start >= starts.start; --start) {
    double best = -kInfinity;
    for (Index end = start + 1; end <= std::min(start + max_length, limit); ++end) {
      square_scores(rows, {start, end}, sums);
      const Scored scored = criticism.score(sums.sum);
      double& held = inner[end - starts.start - 1];
      best = std::max(best, held);
      if (scored.log_statistic > best) found.push_back({{start, end}, scored.log_statistic, scored.rank});
      held = best = std::max(best, scored.log_statistic);
    }
    pool.advance(1);
  }
  return found;
}

// Keeps the best interval, drops those that overlap it, and so on. Ties go to the shorter, then the earlier.
inline std::vector<Scored> disjoint(std::vector<Scored> found, Index positions) {
  const auto order = [](const Scored& s) {
    return std::tuple(-s.log_statistic, s.interval.size(), s.interval.start);
  };
  std::sort(found.begin(), found.end(),
            [&](const Scored& a, const Scored& b) { return order(a) < order(b); });
  DisjointIntervals taken(positions);
  std::vector<Scored> kept;
  for (const Scored& scored : found) {
    if (taken.try_add(scored.interval)) kept.push_back(scored);
  }
  std::sort(kept.begin(), kept.end(),
            [](const Scored& a, const Scored& b) { return a.interval.start < b.interval.start; });
  return kept;
}

// The regions, in order. Advances the pool by one for each position.
inline std::vector<Scored> scan(const RowSums& rows, const std::vector<Index>& edges, Index max_length,
                                Index least_rank, double threshold, ThreadPool& pool) {
  constexpr Index kStartsInATask = 64;
  require(max_length >= 1, "the longest length must be 1 or more");
  const HigherCriticism criticism(rows.sequences(), least_rank, threshold);
  std::vector<std::pair<Interval, Index>> tasks;  // starts, and the end of their group
  for (const Interval group : groups_between(edges, rows.positions())) {
    for (Index start = group.start; start < group.end; start += kStartsInATask) {
      tasks.push_back({{start, std::min(start + kStartsInATask, group.end)}, group.end});
    }
  }
  std::vector<std::vector<Scored>> parts(tasks.size());
  pool.for_each(length(tasks), [&](Index i, Index /*worker*/) {
    parts[i] = candidates(rows, criticism, tasks[i].first, tasks[i].second,
                          std::min(max_length, rows.positions()), pool);
  });
  std::vector<Scored> found;
  for (const auto& part : parts) found.insert(found.end(), part.begin(), part.end());
  return disjoint(std::move(found), rows.positions());
}

}  // namespace pybasic::pass

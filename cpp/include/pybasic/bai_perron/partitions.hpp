// Bai and Perron's dynamic programme: the least-squares partition for each number of changes.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <vector>

#include "pybasic/core/lanes.hpp"
#include "pybasic/core/log_space.hpp"
#include "pybasic/core/observed.hpp"
#include "pybasic/core/thread_pool.hpp"

namespace pybasic::bai_perron {

// The residual sum of squares of [start, end) for every start, as `end` grows. Welford's update has no
// cancellation, so a run of equal values costs exactly 0.
class SegmentCosts {
 public:
  explicit SegmentCosts(Index count) : count_(count), means_(count), costs_(count), reciprocals_(count) {
    for (Index i = 0; i < count; ++i) reciprocals_[i] = 1 / static_cast<double>(count - i);
  }

  const double* by_start() const { return costs_.data(); }

  void append(double value) {
    const double* weights = &reciprocals_[count_ - 1 - end_];  // 1 / length, by start
    for (Index start = 0; start < end_; ++start) {
      const double residual = value - means_[start];
      means_[start] += residual * weights[start];
      costs_[start] += residual * residual * (1 - weights[start]);
    }
    means_[end_++] = value;
  }

 private:
  Index count_;
  Index end_ = 0;
  std::vector<double> means_, costs_, reciprocals_;
};

struct Choice {
  double cost;
  Index start;
};

// The first of `starts` with the least before[start] + last[start].
inline Choice cheapest(const double* before, const double* last, Interval starts) {
  // Finding the minimum of a whole stretch first keeps the index out of the inner loop.
  constexpr Index kStretch = 16 * Doubles::kWidth;
  const auto cost = [&](Index s) { return Doubles::load(before + s) + Doubles::load(last + s); };
  Choice best{kInfinity, starts.start};
  Index rest = starts.start;
  for (; rest + kStretch <= starts.end; rest += kStretch) {
    Doubles least = cost(rest);
    for (Index s = Doubles::kWidth; s < kStretch; s += Doubles::kWidth) least = min(least, cost(rest + s));
    const double value = -(-least).largest();
    if (value < best.cost) best = {value, rest};
  }
  while (best.cost < kInfinity && before[best.start] + last[best.start] > best.cost) ++best.start;
  for (Index s = rest; s < starts.end; ++s) {
    if (before[s] + last[s] < best.cost) best = {before[s] + last[s], s};
  }
  return best;
}

// For m = 0, 1, ... changes. The partitions follow each other: m's starts at m (m − 1) / 2.
struct Partitions {
  std::vector<double> rss;
  std::vector<Index> changes;
};

// O(n² × changes) time and O(n × changes) memory. The unit of work is one position.
inline Partitions optimal_partitions(Span<const double> values, Index min_length, Index max_changes,
                                     ThreadPool& pool) {
  require(min_length >= 1 && max_changes >= 0, "min_length must be at least 1 and max_changes at least 0");
  const Index n = values.size();
  const Index most = std::clamp<Index>((n / min_length) - 1, 0, max_changes);
  // Row m, column t: the least cost of [0, t) with m changes, and where its last segment starts.
  // Eigen leaves them uninitialised: clearing gigabytes would take seconds that Ctrl-C cannot cut short.
  Eigen::ArrayXd costs((most + 1) * (n + 1));
  Eigen::ArrayX<Index> starts(costs.size());
  costs[0] = 0;
  const auto cell = [&](Index m, Index t) { return (m * (n + 1)) + t; };
  SegmentCosts segments(n);
  for (Index t = 1; t <= n; ++t) {
    segments.append(values[t - 1]);
    pool.advance(1);
    if (t < n && t > n - min_length) continue;  // no segment fits after t
    costs[cell(0, t)] = segments.by_start()[0];
    for (Index m = 1; m <= std::min(t == n ? most : most - 1, (t / min_length) - 1); ++m) {
      const Choice best =
          cheapest(&costs[cell(m - 1, 0)], segments.by_start(), {m * min_length, t - min_length + 1});
      costs[cell(m, t)] = best.cost;
      starts[cell(m, t)] = best.start;
    }
  }
  Partitions result;
  for (Index m = 0; m <= most; ++m) {
    result.rss.push_back(costs[cell(m, n)]);
    for (Index k = m, t = n; k > 0; --k) result.changes.push_back(t = starts[cell(k, t)]);
    std::reverse(result.changes.end() - m, result.changes.end());
  }
  return result;
}

// One sequence within one group. The sums of squares are in units of scale², and the changes are positions.
struct Fit {
  Partitions partitions;
  double scale = 0;
};

// `min_lengths` and the result have an entry for each sequence and, within it, each group.
inline std::vector<Fit> fit(Data data, const std::vector<Interval>& groups, Span<const Index> min_lengths,
                            Index max_changes, ThreadPool& pool) {
  require(min_lengths.size() == data.sequences * length(groups),
          "each sequence and group needs a min_length");
  std::vector<Fit> fits(min_lengths.size());
  pool.for_each(length(fits), [&](Index task, Index /*worker*/) {
    const Observed observed(data.sequence(task / length(groups)), groups[task % length(groups)]);
    fits[task] = {optimal_partitions(observed.values, min_lengths[task], max_changes, pool), observed.scale};
    for (Index& i : fits[task].partitions.changes) i = observed.positions[i];
  });
  return fits;
}

}  // namespace pybasic::bai_perron

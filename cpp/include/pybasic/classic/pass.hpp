// PASS (Jeng, Cai and Li 2013): higher criticism of the sequences' p-values, over all short intervals.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <tuple>
#include <utility>
#include <vector>

#include "pybasic/core/log_space.hpp"
#include "pybasic/core/row_sums.hpp"
#include "pybasic/core/team.hpp"

namespace pybasic::pass {

// log P(|Z| > z), by its asymptotic series where the probability would underflow.
inline double log_p_value(double z) {
  if (z < 35) return std::log(std::erfc(z / std::sqrt(2.0)));
  const double r = 1 / (z * z);
  return std::log(2 * (1 - (r * (1 - (3 * r * (1 - (5 * r)))))) / z) - (((z * z) + kLogTwoPi) / 2);
}

// The z whose two-sided p-value is exp(log_p). Newton's method descends to it, as log_p_value is concave.
inline double critical_value(double log_p) {
  double z = std::sqrt(-2 * log_p);
  for (int step = 0; step < 6; ++step) {
    const double reached = log_p_value(z);
    z += (reached - log_p) * std::exp(reached + (((z * z) + kLogTwoPi) / 2)) / 2;
  }
  return z;
}

// An interval's log statistic, and the rank of the p-value that attains it.
struct Scored {
  Interval interval;
  double log_statistic = -kInfinity;
  Index rank = 0;
};

// max over ranks i of √J (i/J − p_(i)) / √(p_(i) (1 − p_(i))), if that is above a threshold.
class HigherCriticism {
 public:
  // Ranks run from `least_rank` to J/2; with too few sequences for that, there is the one rank max(J/2, 1).
  HigherCriticism(Index sequences, Index least_rank, double threshold)
      : sequences_(static_cast<double>(sequences)),
        most_rank_(std::max<Index>(sequences / 2, 1)),
        least_rank_(std::min(least_rank, most_rank_)),
        critical_(most_rank_ + 1) {
    require(least_rank >= 1, "the least rank must be 1 or more");
    require(threshold > 0 && threshold <= 1e100, "the threshold must lie in (0, 1e100]");
    const double t = threshold * threshold / sequences_;
    for (Index i = least_rank_; i <= most_rank_; ++i) {
      const double q = static_cast<double>(i) / sequences_;
      const double p = 2 * q * q / ((2 * q) + t + std::sqrt(t) * std::sqrt(t + (4 * q * (1 - q))));
      critical_[i] = std::pow(critical_value(std::log(p)), 2);
    }
  }

  // `squares` are the squared z-scores, padded with zeros; they are left in another order.
  Scored score(std::vector<double>& squares) const {
    Scored best;
    const Index ranks = highest_rank(squares);
    if (ranks < least_rank_) return best;
    const auto last =
        std::partition(squares.begin(), squares.end(), [&](double x) { return x > critical_[ranks]; });
    std::sort(squares.begin(), last, std::greater<>());
    for (Index i = least_rank_; i <= ranks; ++i) {
      if (squares[i - 1] <= critical_[i]) continue;
      const double log_p = log_p_value(std::sqrt(squares[i - 1]));
      const double p = std::exp(log_p);
      const double gap = (static_cast<double>(i) / sequences_) - p;
      const double value = (std::log(sequences_ * gap * gap / (1 - p)) - log_p) / 2;
      if (value > best.log_statistic) best = {{}, value, i};
    }
    return best;
  }

 private:
  // Rank i is over the threshold if i squares are over its critical value. If only m < i are, the ranks above
  // m fail as well, since their critical values are no lower. So noise is dismissed in two or three counts.
  Index highest_rank(const std::vector<double>& squares) const {
    Index rank = most_rank_;
    while (rank >= least_rank_) {
      const Doubles critical = critical_[rank];
      Doubles over = 0.0;
      for (Index j = 0; j < length(squares); j += Doubles::kWidth) {
        over += if_less(critical, Doubles::load(&squares[j]), Doubles(1.0), Doubles(0.0));
      }
      if (over.sum() >= static_cast<double>(rank)) break;
      rank = static_cast<Index>(over.sum());
    }
    return rank;
  }

  double sequences_;
  Index most_rank_;
  Index least_rank_;
  std::vector<double> critical_;  // by rank: the squared z-score at which it reaches the threshold
};

// A sequence with no observed cell in the interval gets 0.
inline void square_scores(const RowSums& rows, Interval interval, IntervalSums& sums) {
  rows.read(interval, sums);
  const Doubles scale = 1 / static_cast<double>(interval.size());
  for (Index j = 0; j < length(sums.sum); j += Doubles::kWidth) {
    const Doubles square = Doubles::load(&sums.sum[j]) * Doubles::load(&sums.sum[j]);
    (rows.complete() ? square * scale : square / max(Doubles::load(&sums.count[j]), Doubles(1.0)))
        .store(&sums.sum[j]);
  }
}

// The intervals over the threshold that start in `starts` and end by `limit`. One that holds a better one is
// left out: whatever displaces the better one displaces it too.
inline std::vector<Scored> candidates(const RowSums& rows, const HigherCriticism& criticism, Interval starts,
                                      Index limit, Index max_length, Team& team) {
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
    team.advance(1);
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
  std::vector<char> taken(positions);
  std::vector<Scored> kept;
  for (const Scored& scored : found) {
    const auto first = taken.begin() + scored.interval.start;
    const auto last = taken.begin() + scored.interval.end;
    if (std::find(first, last, 1) != last) continue;
    std::fill(first, last, 1);
    kept.push_back(scored);
  }
  std::sort(kept.begin(), kept.end(),
            [](const Scored& a, const Scored& b) { return a.interval.start < b.interval.start; });
  return kept;
}

// The regions, in order. Advances the team by one for each position.
inline std::vector<Scored> scan(const RowSums& rows, const std::vector<Index>& edges, Index max_length,
                                Index least_rank, double threshold, Team& team) {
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
  team.for_each(length(tasks), [&](Index i, Index /*worker*/) {
    parts[i] = candidates(rows, criticism, tasks[i].first, tasks[i].second,
                          std::min(max_length, rows.positions()), team);
  });
  std::vector<Scored> found;
  for (const auto& part : parts) found.insert(found.end(), part.begin(), part.end());
  return disjoint(std::move(found), rows.positions());
}

}  // namespace pybasic::pass

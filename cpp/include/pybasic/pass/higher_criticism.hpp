// Higher criticism: how far the smallest of the sequences' p-values lie below what chance would give.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>
#include <vector>

#include "pybasic/core/log_space.hpp"
#include "pybasic/core/row_sums.hpp"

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
  Scored score(Span<double> squares) const {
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
  Index highest_rank(Span<double> squares) const {
    Index rank = most_rank_;
    while (rank >= least_rank_) {
      const Doubles critical = critical_[rank];
      Doubles over = 0.0;
      Doubles other = 0.0;  // two sums take turns, so that an addition need not wait for the last
      for (Index j = 0; j < squares.size(); j += Doubles::kWidth) {
        over = std::exchange(other, over + if_less(critical, Doubles::load(&squares[j]), 1.0, 0.0));
      }
      over += other;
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

}  // namespace pybasic::pass

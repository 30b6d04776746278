// The Markov chain over partitions: Barry and Hartigan's Gibbs sweep, and a move that slides changes.
#pragma once

#include <algorithm>
#include <cmath>

#include "pybasic/bcp/partition.hpp"
#include "pybasic/bcp/posterior.hpp"
#include "pybasic/core/random.hpp"

namespace pybasic::bcp {

class Chain {
 public:
  // `values` are normalised and not constant. Without `use_bound` every position costs an integral; the
  // chain's law is the same.
  Chain(Span<const double> values, Prior prior, Random random, bool use_bound = true)
      : partition_(values),
        posterior_(values.size(), prior),
        random_(random),
        use_bound_(use_bound),
        log_weight_(posterior_.log_weight(1, 1)),
        wait_(exponential()) {}

  const Partition& partition() const { return partition_; }
  Levels levels() { return posterior_.levels(partition_.blocks(), partition_.within()); }

  // Draws each position's indicator from its conditional distribution, left to right.
  void sweep() {
    Index left = 0;
    for (Index t = 1; t < partition_.size(); ++t) {
      const Candidate next = use_bound_ ? next_candidate(left, t) : Candidate{t, random_.uniform()};
      t = next.position;
      if (t == partition_.size()) break;
      const bool is_change = t == partition_.next(left);
      const bool flipped = offer(is_change ? partition_.merge(left) : partition_.split(left, t),
                                 std::log(next.uniform / (1 - next.uniform)));
      if (is_change != flipped) left = t;
    }
  }

  // Metropolis steps of log-uniform length for each change. A sweep can move a change only by first adding
  // one beside it, and on a long sequence that takes thousands of sweeps.
  void slide() {
    for (Index left = 0; partition_.next(left) < partition_.size(); left = partition_.next(left)) {
      const Index right = partition_.next(partition_.next(left));
      const double log_reach = std::log(1 + (static_cast<double>(right - left) / 4));
      for (int attempt = 0; attempt < kSlides; ++attempt) {
        const double side = (2 * random_.uniform()) - 1;
        const auto step = static_cast<Index>(std::copysign(std::exp(std::abs(side) * log_reach), side));
        const Index t = partition_.next(left) + step;
        if (left < t && t < right) offer(partition_.slide(left, t), -exponential());
      }
    }
  }

 private:
  static constexpr Index kStretch = 32;
  static constexpr int kSlides = 4;

  // The indicator flips if the uniform is below the probability that it does.
  struct Candidate {
    Index position;
    double uniform;
  };

  double exponential() { return -std::log(random_.uniform()); }

  // Makes the move if its log odds against the present state exceed the threshold.
  bool offer(const Move& move, double threshold) {
    const double log_weight = posterior_.log_weight(move.blocks, move.within);
    if (!(log_weight - log_weight_ > threshold)) return false;
    partition_.apply(move);
    log_weight_ = move.within == partition_.within()
                      ? log_weight
                      : posterior_.log_weight(move.blocks, partition_.within());
    return true;
  }

  // An upper bound on the odds of a cut with this gain, using log(W / (W − g)) ≤ g / (W − g).
  double odds_bound(double scale, double gain) const {
    const double rest = partition_.within() - gain;
    const double rise = posterior_.exponent() * gain / rest;
    return rest > gain && rise < 500 ? scale * std::exp(rise) : kInfinity;
  }

  // The first position from t on whose uniform the bound does not settle, or else the block's end.
  // If the odds in a stretch are at most h, only uniforms below 1 − e⁻ʰ matter. Those come at the ticks of a
  // Poisson clock of rate h, so the others need not even be drawn.
  Candidate next_candidate(Index left, Index t) {
    const Index right = partition_.next(left);
    const double scale = t < right ? posterior_.odds_scale(partition_.blocks()) : 0;
    while (t < right) {
      const Interval stretch{t, std::min(t + kStretch, right)};
      const double rate = odds_bound(scale, partition_.largest_gain(left, stretch, right));
      if (wait_ >= rate * static_cast<double>(stretch.size())) {
        wait_ -= rate * static_cast<double>(stretch.size());
        t = stretch.end;
        continue;
      }
      t = std::min(t + static_cast<Index>(wait_ / rate), stretch.end - 1);
      wait_ = exponential();
      const double uniform = -std::expm1(-rate) * random_.uniform();
      if (uniform < (1 - uniform) * odds_bound(scale, partition_.gain(left, t, right))) return {t, uniform};
      ++t;
    }
    return {right, random_.uniform()};
  }

  Partition partition_;
  Posterior posterior_;
  Random random_;
  bool use_bound_;
  double log_weight_;
  double wait_;  // until the clock's next tick, at rate 1
};

}  // namespace pybasic::bcp

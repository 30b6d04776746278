// The evidence for a noise model with the changes summed out, and the best segmentation under it.
//
// This is the forward recursion over the start of the last segment. It follows eight starts, one in each
// lane, and each new start takes the place of the least probable one. So it is exact for up to eight cells,
// and beyond that a lower bound.
#pragma once

#include <cstdint>
#include <limits>
#include <utility>
#include <vector>

#include "pybasic/noise/kalman.hpp"

namespace pybasic::noise {

class Scan {
 public:
  // Cell t starts a segment with the odds of `hazard`, plus extra_odds[t] if there are any. `tails` is as in
  // Filter::update.
  Scan(const sums::Cells& cells, const Parameters<double>& p, double hazard, double tails,
       Span<const double> extra_odds = {})
      : cells_(cells),
        lanes_{p.phi, p.ar, p.white, p.level, p.slope, p.drift},
        walk_(cells, p),
        extra_odds_(extra_odds),
        odds_(hazard / (1 - hazard)),
        tails_(tails),
        log_constant_(tails > 0 ? -log_beta(tails / 2, 0.5) - (std::log(tails) / 2) : -kLogTwoPi / 2),
        last_start_(cells.size() + 1) {}

  // Marks the starts of the best segments, the groups' too, and returns the log evidence.
  double run(const std::vector<Interval>& groups, Span<bool> starts) {
    double evidence = 0;
    for (const Interval& group : groups) {
      evidence += run_group(group);
      for (Index t = last_start_[group.end]; t > group.start; t = last_start_[t]) starts[t] = true;
      starts[group.start] = true;
    }
    return evidence;
  }

 private:
  static constexpr Index kLanes = Eight::kWidth;

  // The lane with the largest value. Each lane's number takes the place of its last bits, so no branch is
  // needed.
  static Index largest_lane(const Eight& values) {
    static const auto kNumbers = array_of<kLanes>([](std::uint64_t lane) { return same_bits<double>(lane); });
    constexpr std::uint64_t kLast = kLanes - 1;
    const Eight numbered = (values & Eight(same_bits<double>(~kLast))) | Eight::load(kNumbers.data());
    return static_cast<Index>(same_bits<std::uint64_t>(numbered.largest()) & kLast);
  }

  PYBASIC_KERNEL double run_group(Interval group) {
    Filter<Eight> filter = Filter<Eight>::fresh(lanes_, lanes_.ar);
    Eight shares = 1e-100;  // the probability of each start
    Eight best = -1e200;    // the log probability of the best path to it
    std::array<Index, kLanes> start{};
    start.fill(group.start);
    double evidence = 0;
    double product = 1;  // a factor of the evidence, whose log is taken now and then
    for (Index t = group.start, seen = 0; t < group.end; ++t) {
      walk_.move_to(t);
      filter.predict(lanes_, walk_.gap(), walk_.phi(), walk_.factor());
      if (!cells_.observed(t)) continue;
      const Index lane = largest_lane(Eight(0.0) - shares);
      const double extra = extra_odds_.size() > 0 ? extra_odds_[t] : 0;
      const Eight chosen = only(lane);
      const Eight kept = Eight(1.0) - chosen;
      last_start_[t] = start[largest_lane(best)];
      const double log_odds = extra > 0 ? std::log(odds_ + extra) : log_odds_;
      best = fma(best, kept, chosen * (seen == 0 ? 0 : best.largest() + log_odds));
      shares = fma(shares, kept, chosen * (seen == 0 ? 1 : odds_ + extra));
      start[lane] = seen == 0 ? group.start : t;
      restart(filter, chosen, kept);
      evidence += weigh(filter, t, shares, best, product) + log_constant_;
      if (seen++ > 0) product /= 1 + odds_ + extra;
      if (product < 1e-100) evidence += std::log(std::exchange(product, 1));
    }
    last_start_[group.end] = start[largest_lane(best)];
    return evidence + std::log(product);
  }

  // 1 in this lane, and 0 in the others.
  static Eight only(Index lane) {
    static const auto kOnes = [] {
      std::array<double, 2 * kLanes> ones{};
      ones[kLanes] = 1;
      return ones;
    }();
    return Eight::load(&kOnes[kLanes - lane]);
  }

  void restart(Filter<Eight>& filter, const Eight& chosen, const Eight& kept) const {
    const Filter<double> fresh = walk_.fresh();
    for (Eight* value : {&filter.level, &filter.slope, &filter.ar, &filter.ls, &filter.la, &filter.sa})
      *value = *value * kept;
    filter.ll = fma(filter.ll, kept, chosen * fresh.ll);
    filter.ss = fma(filter.ss, kept, chosen * fresh.ss);
    filter.aa = fma(filter.aa, kept, chosen * fresh.aa);
  }

  // Takes in cell t, and returns the log of one factor of its predictive density. The other goes in
  // `product`.
  double weigh(Filter<Eight>& filter, Index t, Eight& shares, Eight& best, double& product) const {
    const Innovation<Eight> seen = filter.update(lanes_, cells_.values[t], walk_.factor(), tails_);
    const Eight log_density =
        tails_ > 0 ? seen.log_density * 0.5
                   : (quick_log(seen.variance) + (seen.error * seen.error / seen.variance)) * -0.5;
    best = best + log_density;
    const double top = log_density.largest();
    const Eight weights = shares * quick_exp(max(log_density - top, Eight(-300.0)));
    const double total = weights.parts_sum().sum();
    shares = max(weights * (1 / total), Eight(1e-100));
    product *= total;
    return top;
  }

  const sums::Cells& cells_;
  Parameters<Eight> lanes_;
  Walk<double> walk_;
  Span<const double> extra_odds_;
  double odds_, tails_, log_constant_;
  double log_odds_ = std::log(odds_);
  std::vector<Index> last_start_;  // of the best path that ends before each position
};

}  // namespace pybasic::noise

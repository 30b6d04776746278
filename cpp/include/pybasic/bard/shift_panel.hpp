// An abnormal segment's likelihood ratio on one panel of shifts μ:
//   Π_j (1 + exp z_j(μ)),  z_j(μ) = logit p_j + μ S_j − μ² n_j / 2,
// where sequence j has the sum S_j over n_j observed cells and is affected with probability p_j.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "pybasic/bard/lobatto.hpp"
#include "pybasic/core/quick_math.hpp"
#include "pybasic/core/row_sums.hpp"

namespace pybasic::bard {

inline constexpr Index kRegisters = kNodes / Floats::kWidth;

inline Floats node_lanes(const AtNodes<float>& values, Index r) {
  return Floats::load(&values[r * Floats::kWidth]);
}

// The shifts centre + radius × x for x in [−1, 1].
struct ShiftRange {
  double centre = 0;
  double radius = 0;

  static ShiftRange between(double low, double high) { return {(low + high) / 2, (high - low) / 2}; }
  double at(Index k) const { return centre + (radius * Lobatto::rule().node[k]); }
};

// level + slope × x − bend × x². Centring on the panel keeps the coefficients small enough for floats.
struct Parabola {
  double level = 0;
  double slope = 0;
  double bend = 0;

  static Parabola log_odds(double prior_log_odds, double sum, double count, ShiftRange range) {
    const double excess = sum - (range.centre * count);
    return {prior_log_odds + (range.centre * (sum + excess) / 2), excess * range.radius,
            count * range.radius * range.radius / 2};
  }

  Floats at(Floats x) const { return fma(x, fma(x, Floats(-bend), Floats(slope)), Floats(level)); }
  double lowest() const { return level - std::abs(slope) - bend; }
  bool stays_below(double limit) const {
    const double rise = std::abs(slope);
    return rise >= 2 * bend ? level + rise - bend < limit : rise * rise < 4 * bend * (limit - level);
  }
};

struct ShiftPanel {
  ShiftRange range;
  double peak = 0;         // the log of the largest value at a node
  AtNodes<float> below{};  // each node's log value, less the peak
  double bend = 0;         // the log value bends downwards by no more than bend × x²
  double mass = 0;         // the integral over the panel, over exp(peak)
  double roughness = 0;    // the highest Legendre coefficients, over the mean value

  void integrate() {
    const Lobatto& rule = Lobatto::rule();
    Floats mean = 0.0;
    Floats even = 0.0;
    Floats odd = 0.0;
    for (Index r = 0; r < kRegisters; ++r) {
      const Floats value = quick_exp(max(node_lanes(below, r), Floats(-60.0)));
      mean = fma(value, node_lanes(rule.weight, r), mean);
      even = fma(value, node_lanes(rule.highest[0], r), even);
      odd = fma(value, node_lanes(rule.highest[1], r), odd);
    }
    mass = 2 * range.radius * mean.sum();
    roughness = (std::abs(even.sum()) + std::abs(odd.sum())) / mean.sum();
  }

  void set(const AtNodes<double>& log_values, double offset) {
    const double highest = *std::max_element(log_values.begin(), log_values.end());
    for (Index k = 0; k < kNodes; ++k) below[k] = static_cast<float>(log_values[k] - highest);
    peak = offset + highest;
    integrate();
  }
};

// Beyond these log odds, log(1 + exp z) is 0 or z to single precision.
inline constexpr double kCertain = 17;

// exp(−x) for x ≥ 0, as far as it counts beside 1.
inline Floats decay(Floats x) { return quick_exp(-min(x, Floats(kCertain))); }

// Sums log(1 + exp z) = max(z, 0) + log(1 + exp −|z|) at the nodes. No factor exceeds 2, so a batch of them
// takes one logarithm and nothing can overflow.
class SoftplusSum {
 public:
  static constexpr Index kBatch = 64;

  void add(const Parabola& z) {
    batch_[waiting_++] = {static_cast<float>(z.level), static_cast<float>(z.slope),
                          static_cast<float>(-z.bend)};
    if (waiting_ == kBatch) flush();
  }

  AtNodes<double>& total() {
    if (waiting_ > 0) flush();
    return total_;
  }

 private:
  void flush() {
    for (Index r = 0; r < kRegisters; ++r) {
      const Floats x = node_lanes(Lobatto::rule().node, r);
      Floats linear = 0.0;
      Floats product = 1.0;
      for (Index i = 0; i < waiting_; ++i) {
        const Floats z = fma(x, fma(x, Floats(batch_[i][2]), Floats(batch_[i][1])), Floats(batch_[i][0]));
        linear += max(z, Floats(0.0));
        product = fma(product, decay(abs(z)), product);
      }
      const auto values = (linear + log(product)).values();
      for (Index k = 0; k < Floats::kWidth; ++k) total_[(r * Floats::kWidth) + k] += values[k];
    }
    waiting_ = 0;
  }

  std::array<std::array<float, 3>, kBatch> batch_;
  Index waiting_ = 0;
  AtNodes<double> total_{};
};

// Sure carriers add up to one parabola in double precision, and sure non-carriers add nothing.
inline ShiftPanel evaluate(ShiftRange range, const IntervalSums& sums, Span<const double> prior_log_odds) {
  ShiftPanel panel{range};
  Parabola sure;
  SoftplusSum unsure;
  for (Index j = 0; j < prior_log_odds.size(); ++j) {
    const Parabola z = Parabola::log_odds(prior_log_odds[j], sums.sum[j], sums.count[j], range);
    if (z.level < -kCertain && z.stays_below(-kCertain)) continue;
    panel.bend += z.bend;
    if (z.level > kCertain && z.lowest() > kCertain) {
      sure = {sure.level + z.level, sure.slope + z.slope, sure.bend + z.bend};
    } else {
      unsure.add(z);
    }
  }
  AtNodes<double>& log_values = unsure.total();
  const AtNodes<float>& nodes = Lobatto::rule().node;
  for (Index k = 0; k < kNodes; ++k) log_values[k] += nodes[k] * (sure.slope - (sure.bend * nodes[k]));
  panel.set(log_values, sure.level);
  return panel;
}

}  // namespace pybasic::bard

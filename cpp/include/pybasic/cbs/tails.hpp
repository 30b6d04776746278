// Tail probabilities that spare permutations: an approximation for long arcs, and a strict bound for any sum.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "pybasic/core/log_space.hpp"
#include "pybasic/core/view.hpp"

namespace pybasic::cbs {

inline double normal_density(double x) { return std::exp(-((x * x) + kLogTwoPi) / 2); }

// Siegmund's ν(x), which corrects for a random walk's overshoot, in its closed approximation.
inline double overshoot(double x) {
  const double half = x / 2;
  const double central = std::erf(half / std::sqrt(2.0)) / 2;
  return central / half / ((half * (central + 0.5)) + normal_density(half));
}

// P(max |t| ≥ b) in normal noise, over the arcs of a circle of n with `shortest` to n − `shortest` values:
//   ½ b³ φ(b) ∫ ν²(b / √(n s(1 − s))) / (s(1 − s))² ds, from s = shortest/n to ½, integrated over logit s.
// With weights of mean 1, `shortest` is the least weight of such an arc.
inline double long_arc_tail(double b, Index n, double shortest) {
  constexpr int kNodes = 48;
  if (b < 2) return 1;  // the formula is for the tail: it falls again below √3
  if (b > 40) return 0;
  const double step = std::log((static_cast<double>(n) - shortest) / shortest) / kNodes;
  double integral = 0;
  for (int node = 0; node < kNodes; ++node) {
    const double precision = 2 + (2 * std::cosh((node + 0.5) * step));  // 1 / s(1 − s)
    const double nu = overshoot(b * std::sqrt(precision / static_cast<double>(n)));
    integral += nu * nu * precision * step;
  }
  return b * b * b * normal_density(b) * integral / 2;
}

// Chernoff's bound on the sum of values drawn without replacement: exp(−λ limit) (E exp(λx))^count.
// Drawing with replacement only raises E exp(λ sum), by Hoeffding's theorem, and so does spreading each value
// over the two nearest points of a grid.
class SumBound {
 public:
  // The values are centred and not all equal. Any rates λ give a true bound; those near limit / (count ×
  // variance) give a tight one, and `low_rate` and `high_rate` are the extremes of that.
  SumBound(Span<const double> centred, double low_rate, double high_rate) {
    const auto [low, high] = std::minmax_element(centred.begin(), centred.end());
    const double spacing = (*high - *low) / kBins;
    const Histogram mass = spread(centred, *low, spacing);
    const double growth = std::pow(8 * high_rate / low_rate, 1.0 / (kRates - 1));
    double rate = low_rate / 4;
    for (Tilt& tilt : tilts_) {
      const double decay = std::exp(-rate * spacing);
      double up = 0;
      double down = 0;
      for (Index bin = 0; bin <= kBins; ++bin) {
        up = (up * decay) + mass[bin];
        down = (down * decay) + mass[kBins - bin];
      }
      tilt = {rate, (rate * *high) + std::log(up), (-rate * *low) + std::log(down)};
      rate *= growth;
    }
  }

  // At least P(|sum of `count` values| ≥ limit).
  double operator()(Index count, double limit) const {
    double up = 0;
    double down = 0;
    for (const Tilt& tilt : tilts_) {
      up = std::min(up, (static_cast<double>(count) * tilt.log_up) - (tilt.rate * limit));
      down = std::min(down, (static_cast<double>(count) * tilt.log_down) - (tilt.rate * limit));
    }
    return std::exp(up) + std::exp(down);
  }

 private:
  static constexpr Index kBins = 64;
  static constexpr Index kRates = 16;
  using Histogram = std::array<double, kBins + 1>;

  struct Tilt {
    double rate;      // λ
    double log_up;    // log E exp(λx)
    double log_down;  // log E exp(−λx)
  };

  static Histogram spread(Span<const double> values, double low, double spacing) {
    Histogram mass{};
    const double share = 1 / static_cast<double>(values.size());
    for (const double value : values) {
      const double place = (value - low) / spacing;
      const Index bin = std::min(static_cast<Index>(place), kBins - 1);
      const double above = share * (place - static_cast<double>(bin));
      mass[bin] += share - above;
      mass[bin + 1] += above;
    }
    return mass;
  }

  std::array<Tilt, kRates> tilts_{};
};

}  // namespace pybasic::cbs

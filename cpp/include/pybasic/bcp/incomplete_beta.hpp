// The logarithm of the incomplete beta integral ∫₀ˣ t^(a−1) (1 − t)^(b−1) dt, which is not regularised.
#pragma once

#include <algorithm>
#include <cmath>

#include "pybasic/core/log_space.hpp"

namespace pybasic::bcp {

// A point of [0, 1]. Its complement comes separately, so that neither end loses digits.
struct Proportion {
  double x, y;  // y = 1 − x
  double log_x, log_y;

  // part / (part + rest)
  static Proportion of(double part, double rest) {
    const double x = part / (part + rest);
    const double y = rest / (part + rest);
    return x < y ? Proportion{x, y, std::log(x), std::log1p(-x)}
                 : Proportion{x, y, std::log1p(-y), std::log(y)};
  }

  Proportion complement() const { return {y, x, log_y, log_x}; }
};

// For a > 0. With b ≤ 0, which is allowed down to about −10, the integral is finite only for x < 1.
class IncompleteBeta {
 public:
  IncompleteBeta(double a, double b) : a_(a), b_(b), log_complete_(b > 0 ? log_beta(a, b) : kInfinity) {}

  double log_integral(const Proportion& at) const {
    if (b_ <= 0) return log_divergent(at);
    if (at.x * (a_ + b_ + 2) < a_ + 1) return log_tail(a_, b_, at);
    if (log_front(a_, b_, at) < log_complete_ - kNegligible) return log_complete_;
    return log_complete_ + std::log1p(-std::exp(log_tail(b_, a_, at.complement()) - log_complete_));
  }

 private:
  static constexpr double kNegligible = 60;  // a tail below e⁻⁶⁰ (a + b) of the whole is lost in rounding
  static constexpr double kTolerance = 1e-15;
  static constexpr int kMostTerms = 1'000'000;  // the fraction needs about √max(a, b) at worst

  static double log_front(double a, double b, const Proportion& at) {
    return (a * at.log_x) + (b * at.log_y);
  }

  // xᵃ yᵇ / a × 1 / (1 + d₁ / (1 + d₂ / ...)), by Lentz's method. Quick below the integrand's peak.
  static double log_tail(double a, double b, const Proportion& at) {
    double upper = 1;
    double lower = 0;
    double fraction = 1;
    const auto converged_with = [&](double d) {
      upper = 1 + (d / upper);
      lower = 1 / (1 + (d * lower));
      fraction *= upper * lower;
      return std::abs((upper * lower) - 1) < kTolerance;
    };
    for (int term = 0; term < kMostTerms; ++term) {
      const double m = term;
      const double k = a + (2 * m);
      const bool odd = converged_with(-(a + m) * (a + b + m) * at.x / (k * (k + 1)));
      const bool even = converged_with((m + 1) * (b - m - 1) * at.x / ((k + 1) * (k + 2)));
      if (odd && even) break;
    }
    return log_front(a, b, at) - std::log(a * fraction);
  }

  // The fraction stalls near the pole at 1. There, expand (1 − s)^(a−1) in s = 1 − t and integrate each term
  // from y to the split. Everything is divided by yᵇ, which may be out of range.
  double log_divergent(const Proportion& at) const {
    const double split = 1 / (a_ + 2);
    if (at.y >= split) return log_tail(a_, b_, at);
    const double log_span = std::log(split) - at.log_y;
    double total = std::exp(log_tail(a_, b_, Proportion::of(1 - split, split)) - (b_ * at.log_y));
    double coefficient = 1;  // C(a − 1, k) (−split)ᵏ
    for (int k = 0; std::abs(coefficient) > kTolerance * kTolerance; ++k) {
      const double power = b_ + k;
      const double ends = std::exp(std::max(b_, -1.0 * k) * log_span);
      const double integral =
          power == 0 ? log_span : -std::expm1(-std::abs(power) * log_span) / std::abs(power);
      total += coefficient * ends * integral;
      coefficient *= (k + 1 - a_) * split / (k + 1);
    }
    return std::log(total) + (b_ * at.log_y);
  }

  double a_, b_, log_complete_;
};

}  // namespace pybasic::bcp

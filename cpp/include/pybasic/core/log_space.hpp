// Scalar arithmetic on logarithms.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "pybasic/core/view.hpp"

namespace pybasic {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kLogTwoPi = 1.8378770664093455;

// log(exp(a) + exp(b))
inline double log_add(double a, double b) {
  const double high = std::max(a, b);
  return std::isinf(high) ? high : high + std::log1p(std::exp(-std::abs(a - b)));
}

// log Σ exp(terms)
inline double log_sum(Span<const double> terms) {
  double high = -kInfinity;
  for (const double term : terms) high = std::max(high, term);
  if (std::isinf(high)) return high;
  double total = 0;
  for (const double term : terms) {
    if (!(term < high - 50)) total += std::exp(term - high);  // the rest are lost in rounding
  }
  return high + std::log(total);
}

// log Γ(x) by Stirling's series, good to double precision from x = 10. V is a double or lanes of them.
template <class V>
V log_gamma_series(V x) {
  using std::log;
  const V r = V(1.0) / x;
  const V s = r * r;
  const V tail = V(1.0 / 1260) + (s * (V(-1.0 / 1680) + (s * (V(1.0 / 1188) + (s * V(-691.0 / 360360))))));
  return ((x - V(0.5)) * log(x)) - x + V(kLogTwoPi / 2) +
         (r * (V(1.0 / 12) + (s * (V(-1.0 / 360) + (s * tail)))));
}

// log Γ(x) for x > 0. std::lgamma writes to a global, so threads may not share it.
inline double log_gamma(double x) {
  if (!(x > 0)) return std::numeric_limits<double>::quiet_NaN();
  double product = 1;
  while (x < 10) product *= x++;
  return log_gamma_series(x) - std::log(product);
}

inline double log_beta(double a, double b) { return log_gamma(a) + log_gamma(b) - log_gamma(a + b); }

// log C(n, k)
inline double log_choose(double n, double k) {
  return log_gamma(n + 1) - log_gamma(k + 1) - log_gamma(n - k + 1);
}

}  // namespace pybasic

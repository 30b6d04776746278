// log Γ(α + k × step) − log Γ(α) for any k ≥ 0, which most models need in their inner loops.
#pragma once

#include <vector>

#include "pybasic/core/gather.hpp"
#include "pybasic/models/likelihood.hpp"

namespace pybasic::models {

// log Γ(x) for 0 < x < 1e50, without a branch: Stirling's series at x + 6, whose error is below 1e-12.
template <class V>
V quick_log_gamma(const V& x) {
  const V ends = x * (x + 5.0);  // (x + 1)(x + 4) and (x + 2)(x + 3) are 4 and 6 more
  const V shifted = x + 6.0;
  const V r = V(1.0) / shifted;
  const V s = r * r;
  const V tail = ((((((s * (-691.0 / 360360)) + (1.0 / 1188)) * s) - (1.0 / 1680)) * s) + (1.0 / 1260)) * s;
  return ((x + 5.5) * quick_log(shifted)) - quick_log(ends * (ends + 4.0) * (ends + 6.0)) - shifted +
         (r * (((tail - (1.0 / 360)) * s) + (1.0 / 12))) + (kLogTwoPi / 2);
}

class LogRisingFactorial {
 public:
  explicit LogRisingFactorial(double alpha, double step = 1)
      : alpha_(alpha), step_(step), log_gamma_(quick_log_gamma(alpha)) {}

  // From now on k must be a whole number up to `most`, and the table must be kept.
  void tabulate(Index most, std::vector<double>& table) {
    table.resize(padded<double>(most + 1));
    for (Index k = 0; k <= most; k += Doubles::kWidth)
      computed(Doubles::gather([&](Index lane) { return static_cast<double>(k + lane); })).store(&table[k]);
    table_ = table.data();
  }

  // k is a difference of running sums, so it may be a rounding error below 0.
  template <class V>
  V operator()(const V& k) const {
    return table_ != nullptr ? looked_up(table_, max(k, V(0.0))) : computed(max(k, V(0.0)));
  }

 private:
  template <class V>
  V computed(const V& k) const {
    return quick_log_gamma((k * step_) + alpha_) - log_gamma_;
  }

  double alpha_, step_, log_gamma_;
  const double* table_ = nullptr;
};

}  // namespace pybasic::models

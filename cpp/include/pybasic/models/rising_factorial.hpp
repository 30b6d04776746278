// log Γ(α + k) − log Γ(α) for whole k, which the models of counts need in their inner loops.
#pragma once

#include <vector>

#include "pybasic/models/likelihood.hpp"

namespace pybasic::models {

class LogRisingFactorial {
 public:
  explicit LogRisingFactorial(double alpha)
      : alpha_(alpha), log_gamma_(log_gamma(alpha)), table_(kTabulated) {
    for (int k = 1; k < kTabulated; ++k) table_[k] = table_[k - 1] + log(alpha + (k - 1));
  }

  double operator()(double k) const {
    if (k >= kTabulated - 1) return log_gamma_series(alpha_ + k) - log_gamma_;
    return k > 0 ? table_[static_cast<Index>(k + 0.25)] : 0;  // k may be a rounding error short of whole
  }

  template <class V>
  V operator()(V k) const {
    if ((V(0.0) - k).largest() <= 1 - kTabulated) return log_gamma_series(k + alpha_) - log_gamma_;
    std::array<double, V::kWidth> values{};
    k.store(values.data());
    for (double& value : values) value = (*this)(value);
    return V::load(values.data());
  }

 private:
  static constexpr int kTabulated = 1024;

  double alpha_, log_gamma_;
  std::vector<double> table_;
};

// k log(k / n), which is 0 at k = 0.
template <class V>
V times_log_share(V k, double n) {
  return k * quick_log(max(k / n, V(kTiny)));
}

}  // namespace pybasic::models

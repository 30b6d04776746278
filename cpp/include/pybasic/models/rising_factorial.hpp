// log Γ(α + k × step) − log Γ(α) for whole k, which most models need in their inner loops.
#pragma once

#include <vector>

#include "pybasic/models/likelihood.hpp"

namespace pybasic::models {

class LogRisingFactorial {
 public:
  explicit LogRisingFactorial(double alpha, double step = 1)
      : alpha_(alpha), step_(step), log_gamma_(log_gamma(alpha)), table_(kTabulated) {
    for (int k = 1; k < kTabulated; ++k) table_[k] = log_gamma(alpha + (k * step)) - log_gamma_;
  }

  double operator()(double k) const {
    if (k >= kTabulated - 1) return log_gamma_series(alpha_ + (k * step_)) - log_gamma_;
    return k > 0 ? table_[static_cast<Index>(k + 0.25)] : 0;  // k may be a rounding error short of whole
  }

  template <class V>
  V operator()(V k) const {
    if ((V(0.0) - k).largest() <= 1 - kTabulated) return log_gamma_series((k * step_) + alpha_) - log_gamma_;
    return lane_by_lane(k, [this](double value) { return (*this)(value); });
  }

 private:
  static constexpr int kTabulated = 1024;

  double alpha_, step_, log_gamma_;
  std::vector<double> table_;
};

}  // namespace pybasic::models

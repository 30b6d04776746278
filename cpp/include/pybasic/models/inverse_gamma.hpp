// The integral behind every model whose scale has an inverse-gamma prior.
#pragma once

#include "pybasic/models/likelihood.hpp"

namespace pybasic::models {

// A segment has likelihood θ^−h exp(−S/θ), with h = n × `power`, and θ ~ InvGamma(α, 1).
class InverseGamma : public Likelihood {
 public:
  static constexpr std::size_t kSums = 1, kTerms = 2;
  static constexpr bool kSinglePrecision = true;

  InverseGamma(double alpha, double power) : alpha_(alpha), power_(power), log_gamma_(log_gamma(alpha)) {}

  std::array<double, 2> length_terms(double n) const {
    const double shape = alpha_ + (n * power_);
    return {-shape, log_gamma(shape) - log_gamma_};
  }

  // log Γ(α + h) − log Γ(α) − (α + h) log(1 + S)
  template <class V>
  V log_marginal(const std::array<V, 2>& terms, const std::array<V, 1>& sums,
                 const Offsets<V>& /*none*/) const {
    return (terms[0] * quick_log(sums[0] + 1.0)) + terms[1];
  }

  template <class V>
  V log_best(double n, const std::array<V, 1>& sums) const {
    const double h = n * power_;
    return (quick_log(max(sums[0] / h, V(kTiny))) + 1.0) * -h;
  }

 protected:
  double magnitude_of(double n, double sum) const {
    const double shape = alpha_ + (n * power_);
    return sum < 1e30 ? shape * (8 + std::log1p(sum) + std::log1p(shape))
                      : kInfinity;  // 8: quick_log's error
  }

 private:
  double alpha_, power_, log_gamma_;
};

}  // namespace pybasic::models

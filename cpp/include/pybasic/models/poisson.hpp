// x ~ Poisson(rate), rate ~ Gamma(shape α, rate β)
#pragma once

#include "pybasic/models/rising_factorial.hpp"

namespace pybasic::models {

class Poisson : public Likelihood {
 public:
  static constexpr const char* kName = "poisson";
  static constexpr std::size_t kParameters = 2, kSums = 1, kTerms = 2;

  Poisson(double alpha, double beta) : alpha_(alpha), beta_(beta), rising_(alpha) {}

  // S = Σ x
  static std::array<double, 1> sums(const Moments& x, double /*centre*/) { return {x.count * x.mean}; }

  std::array<double, 2> length_terms(double n) const {
    return {-log(beta_ + n), -alpha_ * std::log1p(n / beta_)};
  }

  // log Γ(α + S) − log Γ(α) − S log(β + n) − α log(1 + n/β)
  template <class V>
  V log_marginal(const std::array<V, 2>& terms, const std::array<V, 1>& sums,
                 const Offsets<V>& /*none*/) const {
    return rising_(sums[0]) + ((sums[0] * terms[0]) + terms[1]);
  }

  // −Σ log x! is left out: it depends on neither the segmentation nor the parameters.
  static double log_shared(const Moments& /*x*/, double /*centre*/) { return 0; }

  template <class V>
  V log_best(double n, const std::array<V, 1>& sums) const {
    return times_log_share(sums[0], n) - sums[0];
  }

 private:
  double alpha_, beta_;
  LogRisingFactorial rising_;
};

}  // namespace pybasic::models

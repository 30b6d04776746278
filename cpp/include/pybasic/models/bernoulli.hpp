// x ~ Bernoulli(probability), probability ~ Beta(α, β)
#pragma once

#include "pybasic/models/rising_factorial.hpp"

namespace pybasic::models {

class Bernoulli : public Likelihood {
 public:
  static constexpr const char* kName = "bernoulli";
  static constexpr std::size_t kParameters = 2, kSums = 1, kTerms = 2;

  Bernoulli(double alpha, double beta) : ones_(alpha), zeros_(beta), both_(alpha + beta) {}

  // S = Σ x
  static std::array<double, 1> sums(const Moments& x, double /*centre*/) { return {x.count * x.mean}; }

  std::array<double, 2> length_terms(double n) const { return {n, both_(n)}; }

  // log B(α + S, β + n − S) − log B(α, β)
  template <class V>
  V log_marginal(const std::array<V, 2>& terms, const std::array<V, 1>& sums,
                 const Offsets<V>& /*none*/) const {
    return ones_(sums[0]) + zeros_(terms[0] - sums[0]) - terms[1];
  }

  static double log_shared(const Moments& /*x*/, double /*centre*/) { return 0; }

  template <class V>
  V log_best(double n, const std::array<V, 1>& sums) const {
    return times_log_share(sums[0], n) + times_log_share(V(n) - sums[0], n);
  }

 private:
  LogRisingFactorial ones_, zeros_, both_;
};

}  // namespace pybasic::models

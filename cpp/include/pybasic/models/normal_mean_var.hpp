// x ~ N(mean, variance), variance ~ InvGamma(α, β), mean ~ N(μ0, variance/λ)
#pragma once

#include "pybasic/models/inverse_gamma.hpp"

namespace pybasic::models {

class NormalMeanVar : public Likelihood {
 public:
  static constexpr const char* kName = "normal_mean_var";
  static constexpr std::size_t kParameters = 4, kSums = 2, kTerms = 4;

  NormalMeanVar(double mu0, double lambda, double alpha, double beta)
      : variance_(alpha, 0.5),
        mu0_(mu0),
        lambda_(lambda),
        unit_(std::sqrt(0.5 / beta)),
        log_norm_((kLogTwoPi + log(beta)) / 2) {}

  // With y = (x − centre) / √2β: S = Σ y and Q = Σ y²
  std::array<double, 2> sums(const Moments& x, double centre) const {
    return {x.count * (x.mean - centre) * unit_, x.squares(centre, unit_)};
  }

  // With m = (μ0 − centre) / √2β: 2λm and m²
  Offsets<double> offsets(double centre) const {
    const double m = (mu0_ - centre) * unit_;
    return {2 * lambda_ * m, m * m};
  }

  std::array<double, 4> length_terms(double n) const {
    const auto [shape, constant] = variance_.length_terms(n);
    return {shape, constant - (0.5 * std::log1p(n / lambda_)), 1 / (n + lambda_),
            n * lambda_ / (n + lambda_)};
  }

  // The inverse-gamma integral of Q − (S² + 2λmS − nλm²) / (n + λ)
  template <class V>
  V log_marginal(const std::array<V, 4>& terms, const std::array<V, 2>& sums,
                 const Offsets<V>& offsets) const {
    const V rest = sums[1] - (sums[0] * (sums[0] + offsets[0]) * terms[2]) + (terms[3] * offsets[1]);
    return variance_.log_marginal<V>({terms[0], terms[1]}, {max(rest, V(0.0))}, offsets);
  }

  double log_shared(const Moments& x, double /*centre*/) const { return -x.count * log_norm_; }

  template <class V>
  V log_best(double n, const std::array<V, 2>& sums) const {
    return variance_.log_best<V>(n, {sums[1] - (sums[0] * sums[0] / n)});
  }

 private:
  InverseGamma variance_;
  double mu0_, lambda_, unit_, log_norm_;
};

}  // namespace pybasic::models

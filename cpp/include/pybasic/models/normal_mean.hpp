// x ~ N(mean, σ²), mean ~ N(μ0, σ²/λ)
#pragma once

#include "pybasic/models/likelihood.hpp"

namespace pybasic::models {

class NormalMean : public Likelihood {
 public:
  static constexpr const char* kName = "normal_mean";
  static constexpr std::size_t kParameters = 3, kSums = 1, kTerms = 3;
  static constexpr bool kSinglePrecision = true;

  NormalMean(double mu0, double lambda, double sigma2)
      : mu0_(mu0),
        lambda_(lambda),
        per_sd_(1 / std::sqrt(sigma2)),
        log_norm_((kLogTwoPi + log(sigma2)) / 2) {}

  // S = Σ (x − centre) / σ
  std::array<double, 1> sums(const Moments& x, double centre) const {
    return {x.count * (x.mean - centre) * per_sd_};
  }

  // With m = (μ0 − centre) / σ: 2λm and −m²
  Offsets<double> offsets(double centre) const {
    const double m = (mu0_ - centre) * per_sd_;
    return {2 * lambda_ * m, -m * m};
  }

  std::array<double, 3> length_terms(double n) const {
    return {0.5 / (n + lambda_), 0.5 * n * lambda_ / (n + lambda_), -0.5 * std::log1p(n / lambda_)};
  }

  // (S² + 2λmS − nλm²) / 2(n + λ) − ½ log(1 + n/λ)
  template <class V>
  V log_marginal(const std::array<V, 3>& terms, const std::array<V, 1>& sums,
                 const Offsets<V>& offsets) const {
    return (sums[0] * (sums[0] + offsets[0]) * terms[0]) + ((terms[1] * offsets[1]) + terms[2]);
  }

  double log_shared(const Moments& x, double centre) const {
    return (-x.squares(centre, per_sd_) / 2) - (x.count * log_norm_);
  }

  template <class V>
  V log_best(double n, const std::array<V, 1>& sums) const {
    return sums[0] * sums[0] * (0.5 / n);
  }

  double magnitude(const Moments& x, double centre) const {
    return (x.squares(centre, per_sd_) / 2) - (x.count * std::min(lambda_, 1.0) * offsets(centre)[1]) +
           (1e-20 * (lambda_ + (1 / lambda_)));  // an extreme λ would leave a float's range
  }

 private:
  double mu0_, lambda_, per_sd_, log_norm_;
};

}  // namespace pybasic::models

// x ~ Laplace(0, scale), scale ~ InvGamma(α, β)
#pragma once

#include "pybasic/models/inverse_gamma.hpp"

namespace pybasic::models {

class LaplaceScale : public InverseGamma {
 public:
  static constexpr const char* kName = "laplace_scale";
  static constexpr std::size_t kParameters = 2;

  LaplaceScale(double alpha, double beta)
      : InverseGamma(alpha, 1), unit_(1 / beta), log_norm_(log(2 * beta)) {}

  static double transform(double x) { return std::abs(x); }

  // S = Σ |x| / β
  std::array<double, 1> sums(const Moments& x, double /*centre*/) const { return {x.count * x.mean * unit_}; }

  double log_shared(const Moments& x, double /*centre*/) const { return -x.count * log_norm_; }

  double magnitude(const Moments& x, double centre) const {
    return magnitude_of(x.count, sums(x, centre)[0]);
  }

 private:
  double unit_, log_norm_;
};

}  // namespace pybasic::models

// x ~ N(μ0, variance), variance ~ InvGamma(α, β)
#pragma once

#include "pybasic/models/inverse_gamma.hpp"

namespace pybasic::models {

class NormalVar : public InverseGamma {
 public:
  static constexpr const char* kName = "normal_var";
  static constexpr std::size_t kParameters = 3;

  NormalVar(double mu0, double alpha, double beta)
      : InverseGamma(alpha, 0.5),
        mu0_(mu0),
        unit_(std::sqrt(0.5 / beta)),
        log_norm_((kLogTwoPi + log(beta)) / 2) {}

  // S = Σ (x − μ0)² / 2β
  std::array<double, 1> sums(const Moments& x, double /*centre*/) const { return {x.squares(mu0_, unit_)}; }

  double log_shared(const Moments& x, double /*centre*/) const { return -x.count * log_norm_; }

  double magnitude(const Moments& x, double centre) const {
    return magnitude_of(x.count, sums(x, centre)[0]);
  }

 private:
  double mu0_, unit_, log_norm_;
};

}  // namespace pybasic::models

// x ~ N(mean, variance), variance ~ InvGamma(α, β), mean ~ N(μ0, variance/λ)
#pragma once

#include "pybasic/models/inverse_gamma.hpp"
#include "pybasic/models/normal_level.hpp"

namespace pybasic::models {

class NormalMeanVar : public NormalLevel {
 public:
  static constexpr const char* kName = "normal_mean_var";
  static constexpr std::size_t kParameters = 4;

  NormalMeanVar(double mu0, double lambda, double alpha, double beta)
      : NormalLevel(mu0, lambda, 2 * beta), variance_(alpha, 0.5), log_norm_((kLogTwoPi + log(beta)) / 2) {}

  void tabulate(Index cells, std::vector<double>& table) { variance_.tabulate(cells, table); }

  template <class V>
  V log_marginal(const Segment<V>& x) const {
    const Integral<V> integral = integrate(x);
    return variance_.log_marginal(x.count, squares(x) - integral.explained) -
           (integral.log_determinant * 0.5);
  }

  double log_shared(const Segment<double>& x) const { return -x.count * log_norm_; }

 private:
  InverseGamma variance_;
  double log_norm_;
};

}  // namespace pybasic::models

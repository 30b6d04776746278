// x ~ N(mean, σ²), mean ~ N(μ0, σ²/λ)
#pragma once

#include "pybasic/models/normal_level.hpp"
#include "pybasic/sums/companion.hpp"

namespace pybasic::models {

class NormalMean : public NormalLevel {
 public:
  static constexpr const char* kName = "normal_mean";
  static constexpr std::size_t kParameters = 3;

  NormalMean(double mu0, double lambda, double sigma2)
      : NormalLevel(mu0, lambda, sigma2), log_norm_(kLogTwoPi + log(sigma2)) {}

  template <class Use>
  static auto with_sums(const sums::Cells& cells, const Use& use) {
    if (cells.companion.size() > 0) return use(sums::WithCompanion(cells));
    return NormalLevel::with_sums(cells, use);
  }

  template <class V>
  V log_marginal(const Segment<V>& x) const {
    const Integral<V> integral = integrate(x);
    return (integral.explained - integral.log_determinant) * 0.5;
  }

  double log_shared(const Segment<double>& x) const { return -(squares(x) + (x.count * log_norm_)) / 2; }

 private:
  double log_norm_;
};

}  // namespace pybasic::models

// x ~ Poisson(rate), rate ~ Gamma(shape α, rate β)
#pragma once

#include "pybasic/models/rising_factorial.hpp"
#include "pybasic/sums/totals.hpp"

namespace pybasic::models {

class Poisson {
 public:
  static constexpr const char* kName = "poisson";
  static constexpr std::size_t kParameters = 2;
  template <class V>
  using Segment = sums::Total<V>;

  Poisson(double alpha, double beta) : alpha_(alpha), beta_(beta), log_beta_(log(beta)), rising_(alpha) {}

  template <class Use>
  static auto with_sums(const sums::Cells& cells, const Use& use) {
    return use(sums::Totals(cells, sums::repeated));
  }

  // log Γ(α + S) − log Γ(α) − (α + S) log(β + n) + α log β
  template <class V>
  V log_marginal(const Segment<V>& x) const {
    return rising_(x.total) - ((x.total + alpha_) * quick_log(x.count + beta_)) + (alpha_ * log_beta_);
  }

  // −Σ log x! is left out: it depends on neither the segmentation nor the parameters.
  static double log_shared(const Segment<double>& /*x*/) { return 0; }

  Signal signal(const Segment<double>& x) const { return {(alpha_ + x.total) / (beta_ + x.count)}; }

 private:
  double alpha_, beta_, log_beta_;
  LogRisingFactorial rising_;
};

}  // namespace pybasic::models

// x ~ Bernoulli(probability), probability ~ Beta(α, β)
#pragma once

#include "pybasic/models/rising_factorial.hpp"
#include "pybasic/sums/totals.hpp"

namespace pybasic::models {

class Bernoulli {
 public:
  static constexpr const char* kName = "bernoulli";
  static constexpr std::size_t kParameters = 2;
  template <class V>
  using Segment = sums::Total<V>;

  Bernoulli(double alpha, double beta)
      : alpha_(alpha), beta_(beta), ones_(alpha), zeros_(beta), both_(alpha + beta) {}

  template <class Use>
  static auto with_sums(const sums::Cells& cells, const Use& use) {
    return use(sums::Totals(cells, sums::repeated));
  }

  // log B(α + S, β + n − S) − log B(α, β)
  template <class V>
  V log_marginal(const Segment<V>& x) const {
    return ones_(x.total) + zeros_(x.count - x.total) - both_(x.count);
  }

  static double log_shared(const Segment<double>& /*x*/) { return 0; }

  Signal signal(const Segment<double>& x) const { return {(alpha_ + x.total) / (alpha_ + beta_ + x.count)}; }

 private:
  double alpha_, beta_;
  LogRisingFactorial ones_, zeros_, both_;
};

}  // namespace pybasic::models

// The integral behind every model whose scale has an inverse-gamma prior.
#pragma once

#include "pybasic/models/rising_factorial.hpp"

namespace pybasic::models {

// A segment of n cells has likelihood θ^−h exp(−S/θ), with h = n × `power`, and θ ~ InvGamma(α, 1).
class InverseGamma {
 public:
  InverseGamma(double alpha, double power) : alpha_(alpha), power_(power), rising_(alpha, power) {}

  void tabulate(Index cells, std::vector<double>& table) { rising_.tabulate(cells, table); }

  template <class V>
  V shape(const V& count) const {
    return (count * power_) + alpha_;
  }

  // log Γ(α + h) − log Γ(α) − (α + h) log(1 + S)
  template <class V>
  V log_marginal(const V& count, const V& sum) const {
    return rising_(count) - (shape(count) * quick_log(max(sum, V(0.0)) + 1.0));
  }

 private:
  double alpha_, power_;
  LogRisingFactorial rising_;
};

}  // namespace pybasic::models

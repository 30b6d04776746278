// How the size of the noise varies along a sequence: a hidden Markov chain on a grid of variances.
#pragma once

#include <Eigen/Core>
#include <cmath>
#include <utility>
#include <vector>

#include "pybasic/core/view.hpp"

namespace pybasic::noise {

// The data are squared second differences, in units of their typical size; NaN is missing. Each has Student's
// density with 7 degrees of freedom, and counts half, because neighbours share cells.
class Volatility {
 public:
  // The variance is drawn anew with probability `hazard` in each cell. A share `contamination` of the cells,
  // such as those beside a jump, says nothing about it.
  Volatility(Span<const double> squares, double hazard, double contamination)
      : squares_(squares),
        hazard_(static_cast<float>(hazard)),
        contamination_(static_cast<float>(contamination)) {}

  // Returns the log evidence. Writes the posterior mean of each log variance, unless `out` is empty.
  double run(Span<double> out) const {
    std::vector<States, Eigen::aligned_allocator<States>> filtered(out.size());
    States state = States::Constant(1.0F / kStates);
    double evidence = 0;
    double product = 1;
    for (Index t = 0; t < squares_.size(); ++t) {
      state = move(state) * density(t);
      const float total = state.sum();
      state *= 1 / total;
      product *= total;
      if (t % 8 == 7) evidence += std::log(std::exchange(product, 1));
      if (out.size() > 0) filtered[t] = state;
    }
    States later = States::Constant(1.0F / kStates);
    for (Index t = out.size() - 1; t >= 0; --t) {
      const States both = filtered[t] * later;
      out[t] = (both * log_variances_).sum() / both.sum();
      later *= density(t);
      later = move(later / later.sum());
    }
    return evidence + std::log(product);
  }

 private:
  static constexpr int kStates = 16;
  using States = Eigen::Array<float, kStates, 1>;

  States move(const States& state) const { return (state * (1 - hazard_)) + (hazard_ / kStates) + 1e-20F; }

  States density(Index t) const {
    if (std::isnan(squares_[t])) return States::Ones();
    const auto square = static_cast<float>(std::min(squares_[t], 1e9));
    const States density = heights_ / (1 + (per_variance_ * (square / 7))).square();
    return density + (contamination_ * density.maxCoeff());
  }

  Span<const double> squares_;
  float hazard_, contamination_;
  States log_variances_ = States::LinSpaced(-7, 8);  // neighbouring sds differ by √e
  States per_variance_ = (-log_variances_).exp();
  States heights_ = (-log_variances_ / 4).exp();
};

}  // namespace pybasic::noise

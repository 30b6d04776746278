// What the likelihoods with a normal prior on a changing level share.
#pragma once

#include "pybasic/models/likelihood.hpp"
#include "pybasic/sums/arma.hpp"

namespace pybasic::models {

// level ~ N(μ0, the noise variance / λ)
class NormalLevel {
 public:
  template <class V>
  using Segment = sums::Normal<V>;

  template <class Use>
  static auto with_sums(const sums::Cells& cells, const Use& use) {
    if (cells.background.slope_variance > 0) return use(sums::Arma<true>(cells));
    if (cells.background.share > 0) return use(sums::Arma<false>(cells));
    return use(sums::Independent(cells));
  }

  Signal signal(const Segment<double>& x) const {
    const double lambda = 1 / per_lambda_;
    const double level = (x.sum + (lambda * (mu0_ - x.centre))) / (x.precision + lambda);
    return {x.centre + level, x.slope + (level * x.slope_per_level)};
  }

 protected:
  // Squares are measured in `unit`.
  NormalLevel(double mu0, double lambda, double unit)
      : mu0_(mu0), per_lambda_(1 / lambda), per_unit_(1 / unit), per_root_(1 / std::sqrt(unit)) {}

  template <class V>
  struct Integral {
    V explained;  // what the level and the background take from the squares
    V log_determinant;
  };

  template <class V>
  Integral<V> integrate(const Segment<V>& x) const {
    const V prior = per_lambda_;
    const V m = (V(mu0_) - x.centre) * per_root_;
    const V sum = x.sum * per_root_;
    const V determinant = (x.precision * prior) + 1.0;
    return {(((sum * ((prior * sum) + m + m)) - (x.precision * m * m)) / determinant) -
                (x.adjustment * per_unit_),
            quick_log(determinant * x.determinant)};
  }

  template <class V>
  V squares(const Segment<V>& x) const {
    return x.squares * per_unit_;
  }

 private:
  double mu0_, per_lambda_, per_unit_, per_root_;
};

}  // namespace pybasic::models

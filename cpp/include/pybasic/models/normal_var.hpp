// x ~ N(μ0, variance), variance ~ InvGamma(α, β)
#pragma once

#include "pybasic/models/inverse_gamma.hpp"
#include "pybasic/sums/independent.hpp"

namespace pybasic::models {

class NormalVar {
 public:
  static constexpr const char* kName = "normal_var";
  static constexpr std::size_t kParameters = 3;
  template <class V>
  using Segment = sums::Normal<V>;

  NormalVar(double mu0, double alpha, double beta)
      : variance_(alpha, 0.5),
        mu0_(mu0),
        beta_(beta),
        unit_(std::sqrt(0.5 / beta)),
        log_norm_((kLogTwoPi + log(beta)) / 2) {}

  template <class Use>
  static auto with_sums(const sums::Cells& cells, const Use& use) {
    return use(sums::Independent(cells));
  }

  void tabulate(Index cells, std::vector<double>& table) { variance_.tabulate(cells, table); }

  template <class V>
  V log_marginal(const Segment<V>& x) const {
    return variance_.log_marginal(x.count, squares(x));
  }

  double log_shared(const Segment<double>& x) const { return -x.count * log_norm_; }

  // The standard deviation.
  Signal signal(const Segment<double>& x) const {
    const double shape = variance_.shape(x.count);
    const double factor =
        shape > 0.5 ? std::exp(log_gamma(shape - 0.5) - log_gamma(shape)) : 1 / std::sqrt(shape + 0.5);
    return {factor * std::sqrt(beta_) * std::sqrt(1 + max(squares(x), 0.0))};
  }

 private:
  // Σ (x − μ0)² / 2β
  template <class V>
  V squares(const Segment<V>& x) const {
    const V m = (V(mu0_) - x.centre) * unit_;
    return (x.squares * unit_ * unit_) + (m * ((m * x.precision) - (x.sum * (2 * unit_))));
  }

  InverseGamma variance_;
  double mu0_, beta_, unit_, log_norm_;
};

}  // namespace pybasic::models

// x ~ Laplace(0, scale), scale ~ InvGamma(α, β)
#pragma once

#include "pybasic/models/inverse_gamma.hpp"
#include "pybasic/sums/totals.hpp"

namespace pybasic::models {

class LaplaceScale {
 public:
  static constexpr const char* kName = "laplace_scale";
  static constexpr std::size_t kParameters = 2;
  template <class V>
  using Segment = sums::Total<V>;

  LaplaceScale(double alpha, double beta)
      : scale_(alpha, 1), beta_(beta), unit_(1 / beta), log_norm_(log(2 * beta)) {}

  // A value that was rounded to 0 lies a quarter of the resolution from it, on average.
  template <class Use>
  static auto with_sums(const sums::Cells& cells, const Use& use) {
    return use(sums::Totals(cells, [&](double x, double precision) {
      return Segment<double>{1, std::sqrt(precision) * max(std::abs(x), cells.background.resolution / 4)};
    }));
  }

  void tabulate(Index cells, std::vector<double>& table) { scale_.tabulate(cells, table); }

  template <class V>
  V log_marginal(const Segment<V>& x) const {
    return scale_.log_marginal(x.count, x.total * unit_);
  }

  double log_shared(const Segment<double>& x) const { return -x.count * log_norm_; }

  Signal signal(const Segment<double>& x) const {
    const double shape = scale_.shape(x.count);
    return {(beta_ + x.total) / (shape > 1 ? shape - 1 : shape + 1)};
  }

 private:
  InverseGamma scale_;
  double beta_, unit_, log_norm_;
};

}  // namespace pybasic::models

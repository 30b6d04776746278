// x_t = b · (1, the columns, p lags) + σ e_t, with σ² ~ InvGamma(α, β) and b ~ N(0, σ²/λ). Each p from 0 to
// `lags` is equally likely. If p > 0, a segment's first cell is N(0, 1).
#pragma once

#include "pybasic/models/rising_factorial.hpp"
#include "pybasic/sums/lagged.hpp"

namespace pybasic::models {

class Autoregressive {
 public:
  static constexpr const char* kName = "autoregressive";
  static constexpr std::size_t kParameters = 5;
  template <class V>
  using Segment = sums::Regression<V>;

  // λ and the floor go into the sums, so they cannot be learnt.
  Autoregressive(double lambda, double alpha, double beta, double floor, double lags)
      : lambda_(lambda),
        alpha_(alpha),
        floor_(floor),
        per_unit_(0.5 / beta),
        log_beta_(log(beta)),
        rising_(alpha, 0.5),
        lags_(static_cast<std::size_t>(lags)) {
    require(lags >= 0 && lags < sums::kOrders, "too many lags");
  }

  template <class Use>
  auto with_sums(const sums::Cells& cells, const Use& use) const {
    if (cells.regressors.empty()) return use(sums::Lagged<0>(cells, lambda_, floor_));
    if (cells.regressors.size() <= 2) return use(sums::Lagged<2>(cells, lambda_, floor_));
    return use(sums::Lagged<sums::kMostColumns>(cells, lambda_, floor_));
  }

  void tabulate(Index cells, std::vector<double>& table) { rising_.tabulate(cells, table); }

  // With n cells in its regression, an order has
  // log Γ(α + n/2) − log Γ(α) − (n/2) log β − (α + n/2) log(1 + residual / 2β) − ½ log determinant
  template <class V>
  V log_marginal(const Segment<V>& x) const {
    const auto fit = [&](const V& n, std::size_t p) {
      return (n * (-log_beta_ / 2)) - (((n * 0.5) + alpha_) * quick_log((x.residual[p] * per_unit_) + 1.0));
    };
    std::array<V, sums::kOrders> logs;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    V highest = logs[0] = rising_(x.count) + fit(x.count, 0);
    const V later = max(x.count - 1.0, V(0.0));
    const V common = x.first + rising_(later);
#pragma GCC unroll 2
    for (std::size_t p = 1; p < sums::kOrders; ++p) {
      if (p <= lags_) highest = max(highest, logs[p] = common + fit(later, p));
    }
    V total = 0.0;
#pragma GCC unroll 3
    for (std::size_t p = 0; p < sums::kOrders; ++p) {
      if (p <= lags_) total = total + (quick_exp(logs[p] - highest) * quick_inverse_root(x.determinant[p]));
    }
    return highest + quick_log(total * (1 / static_cast<double>(lags_ + 1)));
  }

  static double log_shared(const Segment<double>& x) { return -x.count * kLogTwoPi / 2; }

  // The cells' own mean. The level to which the dynamics would return can lie far from them all.
  static Signal signal(const Segment<double>& x) { return {x.mean}; }

 private:
  double lambda_, alpha_, floor_, per_unit_, log_beta_;
  LogRisingFactorial rising_;
  std::size_t lags_;
};

}  // namespace pybasic::models

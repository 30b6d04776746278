// x is negative binomial with variance mean + mean² / r, and mean / (mean + r) ~ Beta(α, β r + 1).
// The mean's prior then has the mean α / β, and tends to Gamma(α, β) as r grows.
// Each sequence has its own r, which is 1 over its background's dispersion.
#pragma once

#include "pybasic/models/rising_factorial.hpp"
#include "pybasic/sums/totals.hpp"

namespace pybasic::models {

class NegativeBinomial {
 public:
  static constexpr const char* kName = "negative_binomial";
  static constexpr std::size_t kParameters = 2;
  template <class V>
  struct Segment {
    V count, total, size;  // the last is r
  };

  NegativeBinomial(double alpha, double beta) : alpha_(alpha), beta_(beta), rising_(alpha) {}

  template <class Use>
  static auto with_sums(const sums::Cells& cells, const Use& use) {
    return use(Sums(cells));
  }

  // log B(α + S, b + r n) − log B(α, b), with b = β r + 1
  template <class V>
  V log_marginal(const Segment<V>& x) const {
    const V before = (x.size * beta_) + 1.0;
    const V after = before + (x.size * max(x.count, V(0.0)));
    return rising_(x.total) + (quick_log_gamma(after) - quick_log_gamma(after + x.total + alpha_)) -
           (quick_log_gamma(before) - quick_log_gamma(before + alpha_));
  }

  // The binomial coefficients are left out: they depend on neither the segmentation nor α and β.
  static double log_shared(const Segment<double>& /*x*/) { return 0; }

  Signal signal(const Segment<double>& x) const { return {(alpha_ + x.total) / (beta_ + x.count)}; }

 private:
  class Sums : public sums::Totals {
   public:
    explicit Sums(const sums::Cells& cells)
        : Totals(cells, sums::repeated), size_(1 / cells.background.dispersion) {
      require(cells.background.dispersion > 0, "the negative binomial needs a dispersion");
    }

    template <class V>
    NegativeBinomial::Segment<V> between(const Cut<V>& start, const Cut<V>& end) const {
      const sums::Total<V> sum = Totals::between<V>(start, end);
      return {sum.count, sum.total, size_};
    }

   private:
    double size_;
  };

  double alpha_, beta_;
  LogRisingFactorial rising_;
};

}  // namespace pybasic::models

// The rule with which ColumnStep draws each column from its conditional posterior.
#pragma once

#include <variant>
#include <vector>

#include "pybasic/basic/column_mixture.hpp"
#include "pybasic/basic/column_recursion.hpp"
#include "pybasic/basic/empty_bound.hpp"

namespace pybasic::basic {

// A column is empty when its first uniform is below P(empty), so the bound saves work and alters no draw.
class ColumnSampler {
 public:
  explicit ColumnSampler(const FrequencyPrior& prior)
      : bound_(prior),
        method_(prior.only_points() ? Method(ColumnMixture(prior)) : Method(ColumnRecursion(prior))) {}

  ColumnSampler& drawing_from(Random random) {
    random_ = random;
    return *this;
  }

  bool stays_empty(Index t, double total) const { return random_.stream(t).uniform() < bound_(total); }

  void choose(Index t, Span<const double> ratios, std::vector<Index>& carriers) {
    Random random = random_.stream(t);
    const double u = random.uniform();
    std::visit([&](auto& method) { method.draw(ratios, u, random, carriers); }, method_);
  }

 private:
  using Method = std::variant<ColumnMixture, ColumnRecursion>;

  EmptyBound bound_;
  Method method_;
  Random random_{0};
};

}  // namespace pybasic::basic

// MCEM's objective for a likelihood's parameters.
#pragma once

#include "pybasic/models/all.hpp"

namespace pybasic::models {

// Σ weights[i] × log P(segments[i]). It is quickest when segments of equal length are neighbours.
inline double log_evidence(const Model& any_model, Span<const Moments> segments, Span<const double> weights) {
  require(segments.size() == weights.size(), "each segment needs a weight");
  const auto sum = [&](const auto& model) {
    double total = 0;
    double count = 0;
    auto terms = model.length_terms(count);
    for (Index i = 0; i < segments.size(); ++i) {
      const Moments& x = segments[i];
      if (x.count != count) terms = model.length_terms(count = x.count);
      total += weights[i] * (model.log_marginal(terms, model.sums(x, x.mean), model.offsets(x.mean)) +
                             model.log_shared(x, x.mean));
    }
    return total;
  };
  return std::visit(sum, any_model);
}

}  // namespace pybasic::models

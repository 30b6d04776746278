// Segments' sufficient statistics as plain numbers, which can travel, and what a model makes of them.
#pragma once

#include <cstring>
#include <vector>

#include "pybasic/core/gather.hpp"
#include "pybasic/models/all.hpp"

namespace pybasic::models {

// A column for each segment. Rows beyond a model's own statistics are ignored.
using Statistics = Matrix<const double>;

// MCEM's objective: Σ weights[i] × log P(segment i).
template <class Likelihood>
PYBASIC_KERNEL double log_evidence_under(const Likelihood& model, Statistics statistics,
                                         Span<const double> weights) {
  using Segment = typename Likelihood::template Segment<double>;
  constexpr std::size_t kCount = sizeof(Segment) / sizeof(double);
  require(statistics.positions >= Index{kCount}, "too few statistics for this model");
  const Index last = weights.size() - 1;
  Doubles marginals = 0.0;
  for (Index i = 0; i <= last; i += Doubles::kWidth) {
    const auto lanes = transposed<kCount>(
        array_of<Doubles::kWidth>([&](Index lane) { return &statistics(0, std::min(i + lane, last)); }));
    const auto segments = same_bits<typename Likelihood::template Segment<Doubles>>(lanes);
    marginals += model.log_marginal(segments) *
                 Doubles::gather([&](Index lane) { return i + lane <= last ? weights[i + lane] : 0; });
  }
  double total = marginals.sum();
  for (Index i = 0; i <= last; ++i) {
    Segment segment{};
    std::memcpy(&segment, &statistics(0, i), sizeof segment);
    total += weights[i] * model.log_shared(segment);
  }
  return total;
}

inline double log_evidence(const Model& any_model, Statistics statistics, Span<const double> weights) {
  require(statistics.sequences == weights.size(), "each segment needs a weight");
  return std::visit([&](const auto& model) { return log_evidence_under(model, statistics, weights); },
                    any_model);
}

}  // namespace pybasic::models

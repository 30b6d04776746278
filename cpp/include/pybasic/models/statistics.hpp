// Segments' sufficient statistics as plain numbers, which can travel, and what a model makes of them.
#pragma once

#include <cstring>
#include <vector>

#include "pybasic/models/all.hpp"

namespace pybasic::models {

// A column for each segment. Rows beyond a model's own statistics are ignored.
using Statistics = Matrix<const double>;

// Calls visit(model, segment, i) for each segment.
template <class Visit>
void for_each_segment(const Model& any_model, Statistics statistics, const Visit& visit) {
  const auto each = [&](const auto& model) {
    typename std::decay_t<decltype(model)>::template Segment<double> segment{};
    require(statistics.positions * sizeof(double) >= sizeof segment, "too few statistics for this model");
    for (Index i = 0; i < statistics.sequences; ++i) {
      std::memcpy(&segment, &statistics(0, i), sizeof segment);
      visit(model, segment, i);
    }
  };
  std::visit(each, any_model);
}

// MCEM's objective: Σ weights[i] × log P(segment i).
inline double log_evidence(const Model& any_model, Statistics statistics, Span<const double> weights) {
  require(statistics.sequences == weights.size(), "each segment needs a weight");
  double total = 0;
  for_each_segment(any_model, statistics, [&](const auto& model, const auto& segment, Index i) {
    total += weights[i] * (model.log_marginal(segment) + model.log_shared(segment));
  });
  return total;
}

inline std::vector<Signal> signals(const Model& any_model, Statistics statistics) {
  std::vector<Signal> found(statistics.sequences);
  for_each_segment(any_model, statistics, [&](const auto& model, const auto& segment, Index i) {
    found[i] = model.signal(segment);
  });
  return found;
}

}  // namespace pybasic::models

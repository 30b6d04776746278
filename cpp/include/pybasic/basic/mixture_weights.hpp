// MCEM's update of the frequency prior: EM for the weights of a mixture whose components are known.
#pragma once

#include <numeric>
#include <vector>

#include "pybasic/core/view.hpp"

namespace pybasic::basic {

// patterns(l, k) is the chance of pattern l under component k, up to a factor for each l.
inline std::vector<double> mixture_weights(Data patterns, Span<const double> counts,
                                           std::vector<double> weights, Span<const double> pseudocounts,
                                           Index steps) {
  const double total = std::accumulate(counts.begin(), counts.end(), 0.0) +
                       std::accumulate(pseudocounts.begin(), pseudocounts.end(), 0.0);
  std::vector<double> ratios;  // of each pattern's count to its chance
  for (Index step = 0; step < steps; ++step) {
    ratios.assign(counts.size(), 0);
    for (Index k = 0; k < length(weights); ++k) {
      for (Index l = 0; l < counts.size(); ++l) ratios[l] += patterns(l, k) * weights[k];
    }
    for (Index l = 0; l < counts.size(); ++l) ratios[l] = counts[l] / ratios[l];
    for (Index k = 0; k < length(weights); ++k) {
      const double expected =
          std::inner_product(ratios.begin(), ratios.end(), patterns.sequence(k).begin(), 0.0);
      weights[k] = ((weights[k] * expected) + pseudocounts[k]) / total;
    }
  }
  return weights;
}

}  // namespace pybasic::basic

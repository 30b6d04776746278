// MCEM's update of the frequency prior: EM for the weights of a mixture whose components are known.
#pragma once

#include <Eigen/Core>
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
  using Vector = Eigen::Map<const Eigen::VectorXd>;
  const Eigen::MatrixXd chances =
      Eigen::Map<const Eigen::MatrixXd>(patterns.data, patterns.positions, patterns.sequences);
  Eigen::VectorXd now = Vector(weights.data(), length(weights));
  Eigen::VectorXd ratios, expected;  // the former of each pattern's count to its chance
  for (Index step = 0; step < steps; ++step) {
    ratios.noalias() = chances * now;
    ratios = Vector(counts.data(), counts.size()).cwiseQuotient(ratios);
    expected.noalias() = chances.transpose() * ratios;
    now = (now.cwiseProduct(expected) + Vector(pseudocounts.data(), pseudocounts.size())) / total;
  }
  std::copy(now.begin(), now.end(), weights.begin());
  return weights;
}

}  // namespace pybasic::basic

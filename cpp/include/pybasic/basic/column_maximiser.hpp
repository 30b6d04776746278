// The rule with which ColumnStep puts each column at its conditional mode.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "pybasic/basic/changes.hpp"
#include "pybasic/basic/empty_bound.hpp"

namespace pybasic::basic {

// The best pattern with k changes takes the k largest ratios.
class ColumnMaximiser {
 public:
  explicit ColumnMaximiser(const FrequencyPrior& prior, Limits limits = {})
      : prior_(prior), limits_(limits), bound_(prior) {
    double best_odds = -kInfinity;
    for (Index k = 0; k < prior.sequences(); ++k) best_odds = std::max(best_odds, prior.log_odds(k));
    least_ratio_ = std::exp(-best_odds);
  }

  bool stays_empty(Index /*t*/, double total) const { return bound_(total) > 0.5; }

  // How many columns the limits have kept from their mode since the last call.
  Index take_held() { return std::exchange(held_, 0); }

  void choose(Index t, Span<const double> ratios, std::vector<Index>& carriers) {
    order_.clear();
    for (Index j = 0; j < ratios.size(); ++j) {
      if (ratios[j] > least_ratio_) order_.emplace_back(-ratios[j], j);
    }
    std::sort(order_.begin(), order_.end());
    Index best = 0;
    double best_weight = prior_.log_pattern(0);
    double gain = 0;
    for (Index k = 1; k <= length(order_); ++k) {
      gain += std::log(-order_[k - 1].first);
      if (const double weight = gain + prior_.log_pattern(k); weight > best_weight) {
        if (!limits_.admit(t, k)) {
          ++held_;
          break;
        }
        best = k;
        best_weight = weight;
      }
    }
    for (Index k = 0; k < best; ++k) carriers.push_back(order_[k].second);
    std::sort(carriers.begin(), carriers.end());
  }

 private:
  const FrequencyPrior& prior_;
  Limits limits_;
  Index held_ = 0;
  double least_ratio_ = 0;  // below this a sequence lowers the weight of any pattern that it joins
  EmptyBound bound_;
  std::vector<std::pair<double, Index>> order_;  // (−r_j, j)
};

}  // namespace pybasic::basic

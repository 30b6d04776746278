// A cheap lower bound on the probability that a column is empty, which settles most columns exactly.
#pragma once

#include <array>
#include <vector>

#include "pybasic/basic/frequency_prior.hpp"

namespace pybasic::basic {

// Maclaurin's inequality: the patterns with k changes weigh at most f(k) C(J, k) mean(r)^k together.
class EmptyBound {
 public:
  explicit EmptyBound(const FrequencyPrior& prior)
      : per_total_(kSteps / static_cast<double>(prior.sequences())) {
    const auto sequences = static_cast<double>(prior.sequences());
    std::vector<double> log_shares;
    for (Index k = 0; k <= prior.sequences(); ++k) {
      log_shares.push_back(prior.log_pattern(k) + log_choose(sequences, static_cast<double>(k)));
    }
    std::vector<double> terms(log_shares.size());
    for (std::size_t step = 0; step < bounds_.size(); ++step) {
      const double log_mean = std::log(static_cast<double>(step + 1) / kSteps);
      for (std::size_t k = 0; k < terms.size(); ++k)
        terms[k] = log_shares[k] + (static_cast<double>(k) * log_mean);
      bounds_[step] = std::exp(prior.log_pattern(0) - log_sum(terms));
    }
  }

  // Given Σ r_j ≤ total.
  double operator()(double total) const {
    const double step = total * per_total_;
    return step >= 0 && step < static_cast<double>(bounds_.size()) ? bounds_[static_cast<std::size_t>(step)]
                                                                   : 0;
  }

 private:
  static constexpr double kSteps = 32;  // for each unit of mean(r)

  double per_total_;
  std::array<double, 96> bounds_{};
};

}  // namespace pybasic::basic

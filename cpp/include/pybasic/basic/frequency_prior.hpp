// π_Q, the prior on the share q of sequences that change at a position.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "pybasic/core/log_space.hpp"

namespace pybasic::basic {

struct PointMass {
  double weight = 0;
  double q = 0;

  // log q^ones (1 − q)^zeros
  double log_pattern(double ones, double zeros) const {
    return (ones > 0 ? ones * std::log(q) : 0) + (zeros > 0 ? zeros * std::log1p(-q) : 0);
  }
};

struct BetaComponent {
  double weight = 0;
  double a = 1;
  double b = 1;

  double log_pattern(double ones, double zeros) const {
    return log_beta(a + ones, b + zeros) - log_beta(a, b);
  }
};

// A mixture of point masses and Beta laws, tabulated for J sequences.
class FrequencyPrior {
 public:
  FrequencyPrior(std::vector<PointMass> points, std::vector<BetaComponent> betas, Index sequences)
      : points_(std::move(points)), betas_(std::move(betas)) {
    for (const auto& point : points_)
      require(point.weight >= 0 && point.q >= 0 && point.q <= 1, "bad point mass");
    for (const auto& beta : betas_)
      require(beta.weight >= 0 && beta.a > 0 && beta.b > 0, "bad Beta component");
    std::sort(points_.begin(), points_.end(), [](PointMass x, PointMass y) { return x.q < y.q; });
    for (const auto& [weight, q] : points_) logs_.push_back({std::log(weight), std::log(q), std::log1p(-q)});
    for (Index k = 0; k <= sequences; ++k) {
      log_pattern_.push_back(mixture(k, sequences - k));
      require(std::isfinite(log_pattern_[k]), "the frequency prior needs weight between 0 and 1");
      mean_.push_back(std::exp(mixture(k + 1, sequences - k) - log_pattern_[k]));
      if (k > 0) log_odds_.push_back(log_pattern_[k] - log_pattern_[k - 1]);
    }
  }

  Index sequences() const { return length(log_odds_); }

  // In increasing order of q.
  const std::vector<PointMass>& points() const { return points_; }
  bool only_points() const { return betas_.empty(); }

  // log f(k): the prior of one pattern of k changes at a position.
  double log_pattern(Index k) const { return log_pattern_[k]; }

  // The prior odds of a change where `others` other sequences change.
  double log_odds(Index others) const { return log_odds_[others]; }

  // E[q | k changes]
  double mean(Index k) const { return mean_[k]; }

 private:
  struct Logs {
    double weight, q, rest;  // the last is of 1 − q
  };

  double mixture(double ones, double zeros) const {
    std::vector<double> terms;
    terms.reserve(points_.size() + betas_.size());
    for (const Logs& logs : logs_)
      terms.push_back(logs.weight + ((ones > 0 ? ones * logs.q : 0) + (zeros > 0 ? zeros * logs.rest : 0)));
    for (const BetaComponent& beta : betas_)
      terms.push_back(std::log(beta.weight) + beta.log_pattern(ones, zeros));
    return log_sum(terms);
  }

  std::vector<PointMass> points_;
  std::vector<Logs> logs_;  // of each point
  std::vector<BetaComponent> betas_;
  std::vector<double> log_pattern_, log_odds_, mean_;
};

}  // namespace pybasic::basic

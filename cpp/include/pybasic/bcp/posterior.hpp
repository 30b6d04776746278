// Barry and Hartigan's posterior of a partition of n values whose total sum of squares is 1. It depends only
// on the number of blocks b and the within-block sum of squares W; the between-block one is B = 1 − W.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "pybasic/bcp/incomplete_beta.hpp"
#include "pybasic/core/view.hpp"

namespace pybasic::bcp {

// The change rate p is uniform on (0, p0), and the noise's share of variance w on (0, w0).
struct Prior {
  double p0 = 0.2;
  double w0 = 0.2;
};

// Given a partition, a block of length m and mean x̄ has a level with mean (1 − shrinkage) x̄ and variance
// per_square × x̄² + per_length / m + shared. That variance is infinite for n ≤ 3.
struct Levels {
  double shrinkage, per_square, per_length, shared;
};

// Tables grow with the block counts that are asked for, so each thread needs its own.
class Posterior {
 public:
  Posterior(Index count, Prior prior) : n_(static_cast<double>(count)), prior_(prior) {}

  // log ∫ p^(b−1) (1 − p)^(n−b) dp + log ∫ w^((b−1)/2) (W + Bw)^(−(n−1)/2) dw
  double log_weight(Index blocks, double within) { return log_prior(blocks) + log_integral(blocks, within); }

  // One more change, which lowers W by g, has odds of at most odds_scale × (W / (W − g))^exponent.
  double odds_scale(Index blocks) {
    return std::exp(log_prior(blocks + 1) - log_prior(blocks)) * std::sqrt(prior_.w0);
  }
  double exponent() const { return (n_ - 1) / 2; }

  // E[w | partition]
  double shrinkage(Index blocks, double within) {
    return std::exp(log_integral(blocks + 2, within) - log_integral(blocks, within));
  }

  // Given w, the level's variance is σ² ((1 − w) / m + w / n), and E[σ²] = (W + Bw) / (n − 3).
  Levels levels(Index blocks, double within) {
    const double w = shrinkage(blocks, within);
    const double w_squared = w * shrinkage(blocks + 2, within);
    const double noise = within + ((1 - within) * w);
    const double noise_times_w = (within * w) + ((1 - within) * w_squared);
    const double freedom = std::max(n_ - 3, 1.0);
    return {w, w_squared - (w * w), (noise - noise_times_w) / freedom, noise_times_w / (freedom * n_)};
  }

  // The integral over w, for W > 0.
  double log_integral(Index blocks, double within) {
    const double a = static_cast<double>(blocks + 1) / 2;
    const double c = exponent() - a;
    const double between = 1 - within;
    if (between * prior_.w0 < kNothing * within) {
      return (a * std::log(prior_.w0)) - std::log(a) - (exponent() * std::log(within));
    }
    auto& beta = slot(betas_, blocks);
    if (!beta) beta.emplace(a, c);
    return beta->log_integral(Proportion::of(between * prior_.w0, within)) - (c * std::log(within)) -
           (a * std::log(between));
  }

 private:
  static constexpr double kNothing = 1e-100;

  template <class T>
  static std::optional<T>& slot(std::vector<std::optional<T>>& table, Index blocks) {
    if (blocks >= length(table)) table.resize(blocks + 1);
    return table[blocks];
  }

  double log_prior(Index blocks) {
    const auto b = static_cast<double>(blocks);
    auto& known = slot(log_priors_, blocks);
    if (!known) known = IncompleteBeta(b, n_ - b + 1).log_integral(Proportion::of(prior_.p0, 1 - prior_.p0));
    return *known;
  }

  double n_;
  Prior prior_;
  std::vector<std::optional<double>> log_priors_;
  std::vector<std::optional<IncompleteBeta>> betas_;
};

}  // namespace pybasic::bcp

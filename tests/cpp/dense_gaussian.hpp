// A normal segment's likelihood from its whole covariance matrix: the slow answer that the recursions must
// match.
#pragma once

#include <Eigen/Cholesky>
#include <cmath>
#include <limits>
#include <numeric>
#include <vector>

#include "pybasic/core/log_space.hpp"
#include "pybasic/core/random.hpp"
#include "pybasic/sums/cells.hpp"

namespace dense {

using namespace pybasic;
using Real = long double;

// All but phi are variances. The level applies at time `origin`.
struct Model {
  double phi = 0, ar = 0, white = 1, level = 0, slope = 0, drift = 0;
  double origin = 0;
  double mean = 0;
};

// Owns what sums::Cells views.
struct Series {
  std::vector<double> values, weights, times;

  sums::Cells cells(sums::Background background = {}) const { return {values, weights, times, background}; }
};

// The bits of `features` ask for missing cells, weights and uneven times.
inline Series series(Index size, unsigned features, std::uint64_t seed) {
  Random random(seed);
  Series made;
  double time = 3;
  for (Index t = 0; t < size; ++t) {
    const bool missing = (features & 1U) != 0 && random.uniform() < 0.25;
    const double value = random.normal() + (t % 10 < 5 ? 0 : 3);
    made.values.push_back(missing ? std::numeric_limits<double>::quiet_NaN() : value);
    if ((features & 2U) != 0) made.weights.push_back(t % 7 == 4 ? 0 : std::exp(random.normal()));
    if ((features & 4U) != 0) made.times.push_back(time += t % 3 == 0 ? 1 : 3 * random.uniform());
  }
  return made;
}

// The time halfway through a segment. Each cut lies halfway between its two cells.
inline double middle(const sums::Cells& cells, Interval segment) {
  const auto cut = [&](Index t) {
    if (t == 0) return cells.time(0) - 0.5;
    return t == cells.size() ? cells.time(t - 1) + 0.5 : (cells.time(t - 1) + cells.time(t)) / 2;
  };
  return (cut(segment.start) + cut(segment.end)) / 2;
}

class Gaussian {
 public:
  Gaussian(const sums::Cells& cells, Interval segment, const Model& model)
      : cells_(cells), segment_(segment), model_(model) {
    double variance = model.ar / cells.precision(0);
    for (Index t = 0; t < segment.end; ++t) {
      const double kept = t == 0 ? 1 : std::pow(model.phi, 2 * (cells.time(t) - cells.time(t - 1)));
      variance = (kept * variance) + ((1 - kept) * model.ar / cells.precision(t));
      if (t >= segment.start && cells.observed(t)) append(t, variance);
    }
    innovations_ = whitened([&](Index t) { return cells.values[t] - model.mean; });
  }

  double count() const { return static_cast<double>(seen_.size()); }
  const std::vector<Real>& innovations() const { return innovations_; }
  double squares() const { return along(innovations_); }

  double log_determinant() const {
    double total = 0;
    for (const auto& row : factor_) total += 2 * static_cast<double>(std::log(row.back()));
    return total;
  }

  // With the covariance scaled by `variance`.
  double log_density(double variance = 1) const {
    return -((count() * (kLogTwoPi + std::log(variance))) + log_determinant() + (squares() / variance)) / 2;
  }

  // With that scale drawn from InvGamma(alpha, beta).
  double log_student(double alpha, double beta) const {
    const double shape = alpha + (count() / 2);
    return std::lgamma(shape) - std::lgamma(alpha) + (alpha * std::log(beta)) -
           (shape * std::log(beta + (squares() / 2))) - (((count() * kLogTwoPi) + log_determinant()) / 2);
  }

  // Posterior means.
  double level() const {
    return model_.mean + along(whitened([&](Index /*t*/) { return model_.level; }));
  }
  double slope() const {
    return along(whitened([&](Index t) { return model_.slope * (cells_.time(t) - model_.origin); }));
  }

 private:
  // Adds a row to Cholesky's factor.
  void append(Index t, double ar) {
    seen_.push_back(t);
    ar_variances_.push_back(ar);
    std::vector<Real>& row = factor_.emplace_back();
    for (Index i = 0; i < length(seen_); ++i) {
      Real rest = covariance(seen_[i], t, ar_variances_[i]);
      for (Index k = 0; k < i; ++k) rest -= row[k] * factor_[i][k];
      row.push_back(seen_[i] == t ? std::sqrt(rest) : rest / factor_[i][i]);
    }
  }

  // For s ≤ t, where the autoregression has variance `ar` at s.
  Real covariance(Index s, Index t, double ar) const {
    const auto time = [&](Index i) { return Real{cells_.time(i)}; };
    Real total = model_.level + (model_.slope * (time(s) - model_.origin) * (time(t) - model_.origin)) +
                 (ar * std::pow(Real{model_.phi}, time(t) - time(s)));
    for (Index k = segment_.start + 1; k < s; ++k)
      total += model_.drift * (time(k) - time(k - 1)) / cells_.precision(k) * (time(s) - time(k)) *
               (time(t) - time(k));
    return s == t ? total + (model_.white / cells_.precision(t)) : total;
  }

  template <class Column>
  std::vector<Real> whitened(const Column& column) const {
    std::vector<Real> solved;
    for (Index i = 0; i < length(seen_); ++i) {
      Real rest = column(seen_[i]);
      for (Index k = 0; k < i; ++k) rest -= factor_[i][k] * solved[k];
      solved.push_back(rest / factor_[i][i]);
    }
    return solved;
  }

  double along(const std::vector<Real>& column) const {
    Real total = 0;
    for (Index i = 0; i < length(column); ++i) total += column[i] * innovations_[i];
    return static_cast<double>(total);
  }

  sums::Cells cells_;
  Interval segment_;
  Model model_;
  std::vector<Index> seen_;
  std::vector<double> ar_variances_;
  std::vector<std::vector<Real>> factor_;
  std::vector<Real> innovations_;
};

// A segment under the cells' own background, whose level is N(mu0, 1 / lambda) in units of the noise.
inline Gaussian under_background(const sums::Cells& cells, Interval segment, double mu0, double lambda) {
  const sums::Background& own = cells.background;
  return {
      cells,
      segment,
      {own.phi, own.share, 1 - own.share, 1 / lambda, own.slope_variance, 0, middle(cells, segment), mu0}};
}

// Student's log density of the `values`, less n/2 log 2π, under the whole covariance W⁻¹ + X Xᵀ / λ.
inline double log_regression(const std::vector<std::vector<double>>& design,
                             const std::vector<double>& values, const std::vector<double>& weights,
                             double lambda, double alpha, double beta) {
  const Index count = length(values);
  Eigen::MatrixXd covariance(count, count);
  for (Index s = 0; s < count; ++s) {
    for (Index t = 0; t < count; ++t) {
      covariance(s, t) =
          (std::inner_product(design[s].begin(), design[s].end(), design[t].begin(), 0.0) / lambda) +
          (s == t ? 1 / weights[t] : 0);
    }
  }
  const Eigen::LLT<Eigen::MatrixXd> factor(covariance);
  const double squares =
      factor.matrixL().solve(Eigen::Map<const Eigen::VectorXd>(values.data(), count)).squaredNorm();
  const double shape = alpha + (static_cast<double>(count) / 2);
  return std::lgamma(shape) - std::lgamma(alpha) + (alpha * std::log(beta)) -
         (shape * std::log(beta + (squares / 2))) - factor.matrixLLT().diagonal().array().log().sum();
}

// With 0, 1 or 2 lags, less the terms that every segmentation shares.
inline double log_autoregressive(const sums::Cells& cells, Interval segment, double lambda, double alpha,
                                 double beta) {
  std::vector<Index> seen;
  double shared = 0;
  for (Index t = segment.start; t < segment.end; ++t) {
    if (!cells.observed(t)) continue;
    seen.push_back(t);
    shared += std::log(cells.precision(t)) / 2;
  }
  if (seen.empty()) return 0;
  std::vector<double> orders;
  for (Index lags = 0; lags <= 2; ++lags) {
    std::vector<std::vector<double>> design;
    std::vector<double> values, weights;
    for (Index i = lags > 0 ? 1 : 0; i < length(seen); ++i) {
      std::vector<double>& row = design.emplace_back(1, 1.0);
      for (const auto& column : cells.regressors) row.push_back(column[seen[i]]);
      for (Index lag = 1; lag <= lags; ++lag) row.push_back(cells.values[seen[std::max<Index>(i - lag, 0)]]);
      values.push_back(cells.values[seen[i]]);
      weights.push_back(cells.precision(seen[i]));
    }
    const double first = lags > 0 ? -std::pow(cells.values[seen[0]], 2) / 2 : 0;
    orders.push_back(first +
                     (values.empty() ? 0 : log_regression(design, values, weights, lambda, alpha, beta)));
  }
  return log_sum(orders) - std::log(3) - shared;
}

}  // namespace dense

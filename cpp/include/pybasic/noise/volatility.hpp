// Noisy stretches: a hidden Markov chain on a grid of variances.
#pragma once

#include <Eigen/Core>
#include <cmath>
#include <utility>
#include <vector>

#include "pybasic/noise/series.hpp"

namespace pybasic::noise {

// The data are squared innovations, in units of the variance that steady noise would have. Each has Student's
// density with 7 degrees of freedom, or is wild, as an outlier or a jump is. So single wild cells make no
// stretch.
class Volatility {
 public:
  struct Stretches {
    std::vector<double> factors;  // on each reading's variance
    double log_prior;             // what it costs the chain to take that path
  };

  Volatility(const Marks& marks, std::vector<double> squares)
      : marks_(marks), squares_(std::move(squares)), log_variances_(grid()) {}

  // The variance is drawn anew with probability `hazard` in each cell, and often where a segment starts.
  double log_evidence(double hazard) const {
    return forward(hazard, [](Index /*i*/, const States& /*state*/) {});
  }

  // The same, if each variance were known to be variance(i).
  template <class Variance>
  double log_likelihood(const Variance& variance) const {
    double total = 0;
    for (Index start = 0; start < length(squares_); start += kStates) {
      const Index count = std::min<Index>(kStates, length(squares_) - start);
      Totals squares = Totals::Ones();
      Totals variances = Totals::Ones();
      for (Index i = 0; i < count; ++i) {
        squares[i] = squares_[start + i];
        variances[i] = variance(start + i);
      }
      const States ratios = (squares / variances).min(kLargest).cast<float>();
      const States logs = (density_of(ratios) * variances.cast<float>().rsqrt()).log();
      total += logs.head(count).sum();
    }
    return total;
  }

  // The grid is coarse, so each state's variance is then moved to the mean square of its cells. A cell gets
  // its posterior mean sd, so one that may well be noisy counts for little.
  Stretches stretches(double hazard) const {
    AlignedStates posterior(squares_.size());
    const double evidence = forward(hazard, [&](Index i, const States& state) { posterior[i] = state; });
    States later = States::Ones();
    Totals mass = Totals::Constant(1);
    Totals squares = Totals::Constant(1);
    for (Index i = length(squares_) - 1; i >= 0; --i) {
      posterior[i] *= later / (posterior[i] * later).sum();
      mass += posterior[i].cast<double>();
      squares += (posterior[i] * ratios(i).min(kClipped)).cast<double>();
      later *= density(i);
      later = move(later / later.sum(), i, hazard);
    }
    const States sds = ((squares / mass).cast<float>() / per_variance_).sqrt();
    std::vector<double> factors(squares_.size());
    for (Index i = 0; i < length(factors); ++i) factors[i] = std::pow((posterior[i] * sds).sum(), 2);
    const double known = log_likelihood([&](Index i) { return factors[i]; });
    return {std::move(factors), std::min(evidence - known, 0.0)};
  }

 private:
  static constexpr int kStates = 16;
  static constexpr Index kBlock = 8;       // cells, whose mean log square shows the grid's range
  static constexpr float kScale = 5.5F;    // 7 times the squared scale at which t best fits a standard normal
  static constexpr float kWild = 0.0023F;  // an outlier's density, as in Process, if 1% of the cells are wild
  static constexpr double kLargest = 1e18;  // keeps floats in range
  static constexpr float kClipped = 16;     // in a mean square
  using States = Eigen::Array<float, kStates, 1>;
  using Totals = Eigen::Array<double, kStates, 1>;
  using AlignedStates = std::vector<States, Eigen::aligned_allocator<States>>;

  States grid() const {
    constexpr double kMeanLogSquare = -1.27;  // of a standard normal
    double low = -3;
    double high = 4;
    for (Index start = 0; start + kBlock <= length(squares_); start += kBlock) {
      double product = 1;
      for (Index i = start; i < start + kBlock; ++i) product *= std::clamp(squares_[i], 1e-14, 1e14);
      const double level = (std::log(product) / kBlock) - kMeanLogSquare;
      low = std::min(low, level);
      high = std::max(high, level);
    }
    return States::LinSpaced(static_cast<float>(low), static_cast<float>(high));
  }

  template <class Keep>
  double forward(double hazard, const Keep& keep) const {
    States state = States::Constant(1.0F / kStates);
    double evidence = 0;
    double product = 1;
    for (Index i = 0; i < length(squares_); ++i) {
      state = move(state, i, hazard) * density(i);
      const float total = state.sum();
      state *= 1 / total;
      product *= total;
      if (i % 8 == 7) evidence += std::log(std::exchange(product, 1));
      keep(i, state);
    }
    return evidence + std::log(product);
  }

  // Into reading i.
  States move(const States& state, Index i, double hazard) const {
    const auto chance = static_cast<float>(marks_[i].start ? 0.25 : hazard);
    return (state * (1 - chance)) + (chance / kStates);
  }

  States ratios(Index i) const { return per_variance_ * static_cast<float>(std::min(squares_[i], kLargest)); }

  // Of a square in units of its variance, up to a factor.
  static States density_of(const States& ratio) {
    const States inverse = (1 / (1 + (ratio * (1 / kScale)))) + 1e-9F;  // clear of subnormals
    const States squared = inverse * inverse;
    return (squared * squared) + (kWild * (25 + ratio).rsqrt());
  }

  States density(Index i) const { return heights_ * density_of(ratios(i)); }

  const Marks& marks_;
  std::vector<double> squares_;
  States log_variances_;
  States per_variance_ = (-log_variances_).exp();
  States heights_ = (-log_variances_ / 2).exp();
};

}  // namespace pybasic::noise

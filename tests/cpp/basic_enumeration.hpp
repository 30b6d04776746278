// Tiny BASIC problems, and their posteriors by listing every change matrix.
#pragma once

#include <cmath>
#include <limits>
#include <vector>

#include "dense_gaussian.hpp"
#include "pybasic/basic/posterior.hpp"
#include "pybasic/core/random.hpp"

namespace tiny {

using namespace pybasic;
using Pattern = std::uint32_t;  // bit j × T + t is a change of sequence j at t

inline std::vector<models::Model> all_models() {
  return {models::NormalMean(0.3, 0.25, 1.2),
          models::NormalVar(0.1, 1.5, 2),
          models::NormalMeanVar(0.2, 0.3, 2, 1.5),
          models::Poisson(2, 0.5),
          models::Bernoulli(0.5, 0.7),
          models::LaplaceScale(1.5, 2),
          models::Autoregressive(0.3, 1.5, 0.8, 0, 2)};
}

// A cell that suits all_models()[model], before or after its change.
inline double cell(Index model, bool after, Random& random) {
  const double noise = random.normal();
  if (model == 3) return std::round(std::abs(noise + (after ? 7 : 2)));
  if (model == 4) return random.uniform() < (after ? 0.9 : 0.1) ? 1 : 0;
  if (model == 1 || model == 5) return noise * (after ? 5 : 1);
  return noise + (after ? 3 : 0);
}

struct Problem {
  Index positions;
  std::vector<Index> model_of;
  std::vector<Index> edges;
  std::vector<double> cells;
  std::vector<double> weights, times;  // of every sequence, if any
  sums::Background background;
  std::vector<std::vector<double>> regressors;
  double power = 1;
  std::vector<basic::PointMass> points{{0.5, 0}, {0.25, 0.2}, {0.15, 0.7}, {0.1, 1}};
  std::vector<basic::BetaComponent> betas;

  Problem(Index size, std::vector<Index> models, std::uint64_t seed, double missing = 0)
      : positions(size), model_of(std::move(models)), edges{0, size} {
    Random random(seed);
    for (const Index model : model_of) {
      for (Index t = 0; t < size; ++t) {
        const double value = cell(model, 2 * t / size % 2 == 1, random);
        cells.push_back(random.uniform() < missing ? std::numeric_limits<double>::quiet_NaN() : value);
      }
    }
  }

  Index sequences() const { return length(model_of); }
  basic::Changes changes(Pattern pattern = 0) const {
    basic::Changes changes(edges, positions, sequences());
    for (Index bit = 0; pattern != 0; ++bit, pattern >>= 1U) {
      if ((pattern & 1U) != 0) changes.flip(bit % positions, bit / positions);
    }
    return changes;
  }
  sums::Cells sequence(Index j) const {
    return {{&cells[j * positions], positions},     weights, times, background, {},
            {regressors.begin(), regressors.end()}, power};
  }
  basic::Posterior posterior(ThreadPool& pool) const;

  // log P(segment) of sequence j, by the dense Gaussian or from the segment's own cells.
  double log_marginal(Index j, Interval segment) const;

  bool has(Pattern pattern, Index t, Index j) const { return ((pattern >> ((j * positions) + t)) & 1U) != 0; }
  bool is_edge(Index t) const { return std::find(edges.begin(), edges.end(), t) != edges.end(); }
};

inline Pattern pattern_of(const basic::Changes& changes) {
  Pattern pattern = 0;
  for (const Index bit : changes.cells()) pattern |= Pattern{1} << bit;
  return pattern;
}

class Enumeration {
 public:
  explicit Enumeration(const Problem& problem) : problem_(problem) {
    for (Index j = 0; j < problem.sequences(); ++j) {
      for (Index start = 0; start < problem.positions; ++start) {
        for (Index last = 0; last < problem.positions; ++last)
          log_marginals_.push_back(last < start ? 0
                                                : problem.power * problem.log_marginal(j, {start, last + 1}));
      }
    }
    for (Index k = 0; k <= problem.sequences(); ++k) log_priors_.push_back(std::log(column_prior(k)));
  }

  // Every pattern that the groups allow.
  std::vector<Pattern> patterns() const {
    std::vector<Pattern> all{0};
    for (Index bit = 0; bit < problem_.positions * problem_.sequences(); ++bit) {
      if (problem_.is_edge(bit % problem_.positions)) continue;
      for (std::size_t i = 0, size = all.size(); i < size; ++i) all.push_back(all[i] | (Pattern{1} << bit));
    }
    return all;
  }

  double log_weight(Pattern pattern) const {
    const Index size = problem_.positions;
    double total = 0;
    std::vector<Index> starts(problem_.sequences());
    for (Index t = 1; t <= size; ++t) {
      const bool edge = problem_.is_edge(t);
      Index count = 0;
      for (Index j = 0; j < problem_.sequences(); ++j) {
        if (!edge && !problem_.has(pattern, t, j)) continue;
        total += log_marginals_[(((j * size) + std::exchange(starts[j], t)) * size) + t - 1];
        ++count;
      }
      if (!edge) total += log_priors_[count];
    }
    return total;
  }

  // P(change) for each cell, given that the pattern is one of these.
  std::vector<double> marginals(const std::vector<Pattern>& among) const {
    std::vector<double> shares(problem_.cells.size());
    double total = 0;
    for (const Pattern pattern : among) {
      const double weight = std::exp(log_weight(pattern));
      total += weight;
      for (std::size_t bit = 0; bit < shares.size(); ++bit) shares[bit] += weight * ((pattern >> bit) & 1U);
    }
    for (double& share : shares) share /= total;
    return shares;
  }

 private:
  double column_prior(Index k) const {
    const auto ones = static_cast<double>(k);
    const auto zeros = static_cast<double>(problem_.sequences() - k);
    double total = 0;
    for (const auto& point : problem_.points)
      total += point.weight * std::pow(point.q, ones) * std::pow(1 - point.q, zeros);
    for (const auto& law : problem_.betas)
      total += law.weight * std::beta(law.a + ones, law.b + zeros) / std::beta(law.a, law.b);
    return total;
  }

  const Problem& problem_;
  std::vector<double> log_marginals_;  // (J, start, last)
  std::vector<double> log_priors_;
};

}  // namespace tiny

// P(Z | X): the data's sums, the likelihoods and the frequency prior. It never changes, and threads share it.
#pragma once

#include <limits>
#include <memory>
#include <numeric>
#include <utility>
#include <vector>

#include "pybasic/basic/changes.hpp"
#include "pybasic/basic/frequency_prior.hpp"
#include "pybasic/basic/model_sequence.hpp"

namespace pybasic::basic {

// Sequence j follows models[model_of[j]].
struct Priors {
  std::vector<models::Model> models;
  std::vector<Index> model_of;
  FrequencyPrior frequency;
};

class Posterior {
 public:
  // Takes the sums of the data, which need not outlive this.
  Posterior(const std::vector<sums::Cells>& data, const Priors& priors, ThreadPool& pool)
      : prior_(priors.frequency), sequences_(data.size()), positions_(data.empty() ? 0 : data[0].size()) {
    for (const sums::Cells& cells : data) {
      require(cells.size() > 0 && cells.size() == data[0].size(), "sequences must be equally long");
      require(cells.size() < std::numeric_limits<std::int32_t>::max(), "too many positions");
    }
    const auto models = by_sequence(priors);
    pool.for_each(length(data), [&](Index j, Index /*worker*/) {
      sequences_[j] = make_sequence(data[j], models[j]);
      pool.advance();
    });
  }

  // Shares the sums of `other`, so a round of MCEM does not take them again.
  Posterior(const Posterior& other, const Priors& priors)
      : prior_(priors.frequency), sequences_(other.sequences_.size()), positions_(other.positions_) {
    const auto models = by_sequence(priors);
    for (Index j = 0; j < length(sequences_); ++j) sequences_[j] = other.sequence(j).under(models[j]);
  }

  const FrequencyPrior& prior() const { return prior_; }
  const Sequence& sequence(Index j) const { return *sequences_[j]; }

  // log P(Z | X), up to a constant.
  double log_density(const Changes& changes) const {
    double total = 0;
    for (const Interval& group : changes.groups()) {
      for (Index t = group.start + 1; t < group.end; ++t) total += prior_.log_pattern(changes.count(t));
    }
    std::vector<Index> cuts;
    std::vector<double> logs;
    for (Index j = 0; j < changes.sequences(); ++j) {
      cuts.assign(1, 0);
      changes.for_each_segment(j, [&](Interval span) { cuts.push_back(span.end); });
      total += log_likelihood(j, cuts, logs);
    }
    return total;
  }

  // Of sequence j, whose segments run from each of the cuts to the next.
  double log_likelihood(Index j, Span<const Index> cuts, std::vector<double>& scratch) const {
    scratch.resize(cuts.size() + Doubles::kWidth);
    sequence(j).log_marginals(cuts.slice(0, cuts.size() - 1), &cuts[1], scratch.data());
    return std::accumulate(scratch.begin(), scratch.begin() + cuts.size() - 1, 0.0);
  }

 private:
  using SharedModel = std::shared_ptr<const models::Model>;

  std::vector<SharedModel> by_sequence(const Priors& priors) const {
    require(priors.model_of.size() == sequences_.size() && prior_.sequences() == length(sequences_),
            "wrong number of sequences");
    std::vector<SharedModel> all, models;
    all.reserve(priors.models.size());
    for (const models::Model& model : priors.models) all.push_back(models::tabulated(model, positions_));
    for (const Index index : priors.model_of) {
      require(index >= 0 && index < length(all), "no such model");
      models.push_back(all[index]);
    }
    return models;
  }

  FrequencyPrior prior_;
  std::vector<std::unique_ptr<Sequence>> sequences_;
  Index positions_;
};

}  // namespace pybasic::basic

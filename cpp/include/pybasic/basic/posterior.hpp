// P(Z | X): the data, the likelihoods and the frequency prior. It never changes, and threads share it.
#pragma once

#include <functional>
#include <limits>
#include <memory>
#include <utility>
#include <vector>

#include "pybasic/basic/changes.hpp"
#include "pybasic/basic/frequency_prior.hpp"
#include "pybasic/basic/model_sequence.hpp"
#include "pybasic/models/all.hpp"

namespace pybasic::basic {

struct Options {
  Index block = 50;              // positions in a block of the row step; T or more is the whole row
  bool single_precision = true;  // whether the row sampler may use floats where their error is small
};

class Posterior {
 public:
  // Sequence j follows models[model_of[j]]. `data` must outlive this.
  Posterior(Data data, const std::vector<models::Model>& models, const std::vector<Index>& model_of,
            FrequencyPrior prior, Options options, Team& team)
      : prior_(std::move(prior)),
        block_(std::min(options.block, data.positions)),
        sequences_(data.sequences) {
    require(block_ >= 1, "a block needs at least one position");
    require(data.positions < std::numeric_limits<std::int32_t>::max(), "too many positions");
    require(length(model_of) == data.sequences && prior_.sequences() == data.sequences,
            "wrong number of sequences");
    for (const Index index : model_of) require(index >= 0 && index < length(models), "no such model");
    std::vector<Maker> makers(models.size());
    team.for_each(length(models), [&](Index m, Index /*worker*/) {
      makers[m] =
          std::visit([&](const auto& model) { return maker(model, data.positions, options); }, models[m]);
      team.advance();
    });
    team.for_each(data.sequences, [&](Index j, Index /*worker*/) {
      sequences_[j] = makers[model_of[j]](data.sequence(j));
      team.advance();
    });
  }

  const FrequencyPrior& prior() const { return prior_; }
  const Sequence& sequence(Index j) const { return *sequences_[j]; }
  Index block() const { return block_; }

  double log_marginal(Index j, Interval segment) const {
    const Sequence& x = sequence(j);
    return x.log_marginal(x.rank(segment.start), x.rank(segment.end));
  }

  // log P(Z | X), up to a constant.
  double log_density(const Changes& changes) const {
    double total = 0;
    for (const Interval& group : changes.groups()) {
      for (Index t = group.start + 1; t < group.end; ++t) total += prior_.log_pattern(changes.count(t));
    }
    for (Index j = 0; j < changes.sequences(); ++j) {
      changes.for_each_segment(j, [&](Interval segment) { total += log_marginal(j, segment); });
    }
    return total;
  }

 private:
  using Maker = std::function<std::unique_ptr<Sequence>(Span<const double>)>;

  template <class Model>
  Maker maker(const Model& model, Index positions, Options options) const {
    const auto table = std::make_shared<const LengthTable<Model>>(model, positions, block_);
    return [table, block = block_, options](Span<const double> cells) -> std::unique_ptr<Sequence> {
      return std::make_unique<ModelSequence<Model>>(cells, table, block, options.single_precision);
    };
  }

  FrequencyPrior prior_;
  Index block_;
  std::vector<std::unique_ptr<Sequence>> sequences_;
};

}  // namespace pybasic::basic

// The draws that are kept, and what is worked out from them at the end.
#pragma once

#include <algorithm>
#include <vector>

#include "pybasic/basic/posterior.hpp"

namespace pybasic::basic {

// From `cell` on, the signals of all draws together are higher by level + slope × time.
struct SignalStep {
  Index cell = 0;
  models::Signal line;
};

struct KeptDraws {
  std::vector<Index> cells;       // one draw after the other, as in Changes::cells
  std::vector<Index> offsets{0};  // where each begins, and the end
  std::vector<double> log_density;

  void add(const Changes& changes, double log_prior) {
    changes.for_each([&](Index t, Index j) { cells.push_back((j * changes.positions()) + t); });
    offsets.push_back(length(cells));
    log_density.push_back(log_prior);
  }
};

// Takes one sequence at a time through all draws, so that its sums stay in the cache.
class SignalSteps {
 public:
  // `times` is (T + 1,): the time of the cut before each position.
  SignalSteps(const Posterior& posterior, const Changes& changes, Span<const double> times)
      : posterior_(posterior), changes_(changes), times_(times) {}

  // Returns the steps in order of their cells, and adds each draw's log likelihood to its log density.
  std::vector<SignalStep> run(KeptDraws& draws, ThreadPool& pool) const {
    std::vector<Band> bands((changes_.sequences() + kBand - 1) / kBand);
    pool.for_each(length(bands), [&](Index b, Index /*worker*/) {
      Band& band = bands[b];
      band.log_likelihoods.resize(draws.log_density.size());
      std::vector<models::Signal> lines(changes_.positions() + 1);
      for (Index j = b * kBand; j < std::min((b + 1) * kBand, changes_.sequences()); ++j) {
        add_row(j, draws, lines, band.log_likelihoods);
        for (Index t = 0; t < changes_.positions(); ++t) {
          if (lines[t].level != 0 || lines[t].slope != 0)
            band.steps.push_back({(j * changes_.positions()) + t, std::exchange(lines[t], {})});
        }
        pool.advance();
      }
    });
    std::vector<SignalStep> steps;
    for (const Band& band : bands) {
      steps.insert(steps.end(), band.steps.begin(), band.steps.end());
      for (Index d = 0; d < length(draws.log_density); ++d) draws.log_density[d] += band.log_likelihoods[d];
    }
    return steps;
  }

 private:
  static constexpr Index kBand = 8;  // sequences in one thread's task

  struct Band {
    std::vector<SignalStep> steps;
    std::vector<double> log_likelihoods;
  };

  void add_row(Index j, const KeptDraws& draws, std::vector<models::Signal>& lines,
               std::vector<double>& logs) const {
    const Index first = j * changes_.positions();
    std::vector<Index> cuts;
    std::vector<double> scratch;
    std::vector<models::Signal> signals;
    for (Index d = 0; d < length(logs); ++d) {
      const auto end = draws.cells.begin() + draws.offsets[d + 1];
      auto cell = std::lower_bound(draws.cells.begin() + draws.offsets[d], end, first);
      cuts.assign(1, 0);
      for (const Interval& group : changes_.groups()) {
        for (; cell != end && *cell < first + group.end; ++cell) cuts.push_back(*cell - first);
        cuts.push_back(group.end);
      }
      logs[d] += posterior_.log_likelihood(j, cuts, scratch);
      signals.resize(cuts.size() - 1);
      posterior_.sequence(j).signals({cuts.data(), length(signals)}, &cuts[1], signals.data());
      models::Signal before;
      for (Index i = 0; i < length(signals); ++i) {
        const double middle = (times_[cuts[i]] + times_[cuts[i + 1]]) / 2;
        const models::Signal line{signals[i].level - (signals[i].slope * middle), signals[i].slope};
        lines[cuts[i]].level += line.level - before.level;
        lines[cuts[i]].slope += line.slope - before.slope;
        before = line;
      }
    }
  }

  const Posterior& posterior_;
  const Changes& changes_;
  Span<const double> times_;
};

}  // namespace pybasic::basic

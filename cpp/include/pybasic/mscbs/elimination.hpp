// Backward elimination: drops the least useful change, one at a time, and keeps the criteria's sums up to
// date.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <utility>
#include <vector>

#include "pybasic/core/thread_pool.hpp"
#include "pybasic/core/view.hpp"
#include "pybasic/mscbs/carriers.hpp"
#include "pybasic/mscbs/sums.hpp"

namespace pybasic::mscbs {

// What dropping one change took from the model.
struct Drop {
  double likelihood = 0;   // ℓ
  double pairs = 0;        // M
  double log_lengths = 0;  // Σ log n over the segments
  double squares = 0;      // Σ_ij δ²
  double log_jumps = 0;    // Σ_i log Σ_j δ²
  double count_logs = 0;   // Σ_i [n_i log n_i + (J − n_i) log(J − n_i) − J log J], with n_i carriers
  double faint = 0;        // changes that gain less than kFaint, which are left out of log_jumps
};

// Under this gain a change is within one standard error of none, and its −log δ² would be a reward.
inline constexpr double kFaint = 0.5;

class Elimination {
 public:
  // The order of the drops is by the log likelihood less change_penalties[c] for the change c and
  // carrier_penalties[c] for each of its carriers. It ignores −log δ², so tiny jumps go first.
  Elimination(const CohortSums& sums, Segmentation model, Span<const double> carrier_penalties,
              Span<const double> change_penalties)
      : sums_(sums),
        model_(std::move(model)),
        carrier_penalties_(carrier_penalties),
        change_penalties_(change_penalties),
        contributions_(model_.cuts.size()) {
    require(carrier_penalties.size() == length(contributions_) &&
                change_penalties.size() == length(contributions_),
            "each candidate needs its penalties");
    for (Index c = 0; c < length(contributions_); ++c) {
      require(std::isfinite(carrier_penalties[c] + change_penalties[c]), "penalties must be finite");
      if (!model_.carriers[c].empty()) live_.insert(c);
    }
    Drop unused;
    for (const Index c : live_) assess(c, unused);
  }

  Index changes() const { return length(live_); }
  const Segmentation& model() const { return model_; }

  Drop drop_weakest() {
    const Index c = queue_.begin()->second;
    const Neighbours neighbours = neighbours_of(c);
    std::vector<Index> touched(neighbours.begin(), neighbours.end());
    Drop drop;
    for (const Index j : model_.carriers[c]) {
      const Interval around = model_.around(j, c);
      touched.insert(touched.end(), {cut_at(around.start), cut_at(around.end)});
      release(j, c, neighbours, drop);
    }
    model_.carriers[c].clear();
    live_.erase(c);
    withdraw(c, drop);
    std::sort(touched.begin(), touched.end());
    touched.erase(std::unique(touched.begin(), touched.end()), touched.end());
    for (const Index other : touched) {
      if (other == kNone) continue;
      withdraw(other, drop);
      assess(other, drop);
    }
    return drop;
  }

 private:
  static constexpr Index kNone = -1;
  using Neighbours = std::array<Index, 2>;

  struct Contribution {
    double loss = 0;  // what the penalised likelihood would lose without this change
    Drop terms;       // of the sums over changes
  };

  // Where a carrier goes when its change is dropped: to a neighbouring change, or nowhere.
  struct Reassignment {
    Index cut = kNone;
    Jump jump;
    double value = 0;
  };

  Neighbours neighbours_of(Index c) const {
    const auto here = live_.find(c);
    return {here == live_.begin() ? kNone : *std::prev(here),
            std::next(here) == live_.end() ? kNone : *std::next(here)};
  }

  Index cut_at(Index position) const {
    const auto found = std::lower_bound(model_.cuts.begin(), model_.cuts.end(), position);
    return found != model_.cuts.end() && *found == position ? found - model_.cuts.begin() : kNone;
  }

  Reassignment best_reassignment(Index j, Interval around, const Neighbours& neighbours) const {
    Reassignment best;
    for (const Index other : neighbours) {
      if (other == kNone) continue;
      const Jump jump = sums_.jump(j, around, model_.cuts[other]);
      const double value = jump.gain() - carrier_penalties_[other];
      if (jump.weight > 0 && value > best.value) best = {other, jump, value};
    }
    return best;
  }

  void release(Index j, Index c, const Neighbours& neighbours, Drop& drop) {
    const auto count = [&drop](const Jump& jump, double sign) {
      drop.likelihood += sign * jump.gain();
      drop.log_lengths += sign * std::log(jump.weight);
      drop.pairs += sign;
    };
    const Interval around = model_.around(j, c);
    count(sums_.jump(j, around, model_.cuts[c]), 1);
    const Reassignment next = best_reassignment(j, around, neighbours);
    if (next.cut == kNone) {
      model_.bounds[j].erase(model_.find(j, c));
      return;
    }
    count(next.jump, -1);
    *model_.find(j, c) = model_.cuts[next.cut];
    model_.carriers[next.cut].push_back(j);
  }

  static void add_terms(const Drop& terms, double sign, Drop& drop) {
    drop.squares += sign * terms.squares;
    drop.log_jumps += sign * terms.log_jumps;
    drop.count_logs += sign * terms.count_logs;
    drop.faint += sign * terms.faint;
  }

  void withdraw(Index c, Drop& drop) {
    queue_.erase({contributions_[c].loss, c});
    add_terms(contributions_[c].terms, 1, drop);
  }

  void assess(Index c, Drop& drop) {
    const Neighbours neighbours = neighbours_of(c);
    Contribution contribution{-change_penalties_[c], {}};
    double gain = 0;
    for (const Index j : model_.carriers[c]) {
      const Interval around = model_.around(j, c);
      const Jump jump = sums_.jump(j, around, model_.cuts[c]);
      gain += jump.gain();
      contribution.terms.squares += jump.size * jump.size;
      contribution.loss +=
          jump.gain() - carrier_penalties_[c] - best_reassignment(j, around, neighbours).value;
    }
    const auto n_log_n = [](Index n) { return n == 0 ? 0 : static_cast<double>(n) * std::log(n); };
    const Index carriers = length(model_.carriers[c]);
    contribution.terms.count_logs =
        n_log_n(carriers) + n_log_n(sums_.sequences() - carriers) - n_log_n(sums_.sequences());
    contribution.terms.faint = gain < kFaint ? 1 : 0;
    contribution.terms.log_jumps = gain < kFaint ? 0 : std::log(contribution.terms.squares);
    contributions_[c] = contribution;
    queue_.insert({contribution.loss, c});
    add_terms(contribution.terms, -1, drop);
  }

  const CohortSums& sums_;
  Segmentation model_;
  Span<const double> carrier_penalties_;
  Span<const double> change_penalties_;
  std::vector<Contribution> contributions_;
  std::set<Index> live_;
  std::set<std::pair<double, Index>> queue_;  // the live changes by loss
};

}  // namespace pybasic::mscbs

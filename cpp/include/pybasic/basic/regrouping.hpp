// Moves, splits and merges changes that very many sequences share.
//
// Hundreds of carriers hold such a change in place against the other steps. This step draws the frequencies q
// at some positions, moves them with the carriers summed out, and then draws the carriers anew.
#pragma once

#include <numeric>
#include <vector>

#include "pybasic/basic/column_mixture.hpp"
#include "pybasic/basic/summed_rows.hpp"

namespace pybasic::basic {

// The moves can be left out, to test the others.
struct Regroupings {
  bool scans = true;
  bool exchanges = true;
  bool relocations = true;
  bool transfers = true;
};

// The prior must be of point masses alone.
class Regrouping {
 public:
  Regrouping(const Posterior& posterior, Changes& changes, ThreadPool& pool, Regroupings moves = {})
      : changes_(changes),
        pool_(pool),
        moves_(moves),
        rows_(posterior, changes),
        mixture_(posterior.prior()) {
    for (const PointMass& point : posterior.prior().points()) {
      if (point.weight > 0) points_.push_back(point);
    }
  }

  // The positions increase, and must not depend on the state. Frequencies pass between those within `near`.
  // Returns whether a large change came near to moving.
  bool run(Span<const Index> positions, Interval near, int rounds, Random random) {
    random_ = random;
    contested_ = false;
    state_.assign(1, 0);
    for (const Index t : positions) state_.push_back(draw_point(changes_.count(t)));
    rows_.open(positions, pool_);
    const auto for_pairs = [&](const auto& move) {
      density_ = log_density(state_);
      for (Index a = 1; a <= positions.size(); ++a) {
        for (Index b = a + 1; b <= positions.size(); ++b) {
          if (positions[a - 1] >= near.start && positions[b - 1] < near.end) move(a, b);
        }
      }
      pool_.advance();
    };
    for (int round = 0; round < rounds; ++round) {
      if (moves_.scans) scan(state_, nullptr);
      if (moves_.exchanges) for_pairs([&](Index a, Index b) { exchange(a, b); });
      if (moves_.relocations && round == 0) for_pairs([&](Index a, Index b) { relocate(a, b); });
      if (moves_.transfers && round + 1 == rounds) for_pairs([&](Index a, Index b) { transfer(a, b); });
    }
    rows_.close(frequencies(state_), random_);
    return contested_;
  }

 private:
  using State = std::vector<Index>;           // the prior's point at each cut from 1
  static constexpr double kLeastShare = 0.1;  // of the sequences, in a change that is worth moving
  // A plain exchange that loses this much is still followed up with a chance of 1/e.
  static constexpr double kScreeningTemperature = 15;
  static constexpr double kNearMiss = -5;  // a log probability of acceptance

  Index draw_point(Index count) {
    weights_.clear();
    for (const PointMass& point : points_) {
      weights_.push_back(
          std::log(point.weight) +
          point.log_pattern(static_cast<double>(count), static_cast<double>(changes_.sequences() - count)));
    }
    return random_.choose(weights_, exponentiate());
  }

  // Turns weights_ from logs into weights, and returns their sum.
  double exponentiate() {
    const double top = *std::max_element(weights_.begin(), weights_.end());
    for (double& weight : weights_) weight = weight > top - 50 ? std::exp(weight - top) : 0;
    return std::accumulate(weights_.begin(), weights_.end(), 0.0);
  }

  SummedRows::Frequencies frequencies(const State& state) const {
    SummedRows::Frequencies q(state.size() + 1, 1);
    for (Index k = 1; k < length(state); ++k) q[k] = points_[state[k]].q;
    return q;
  }

  double log_density(const State& state) {
    double total = rows_.log_likelihood(frequencies(state));
    for (Index k = 1; k < length(state); ++k) total += std::log(points_[state[k]].weight);
    return total;
  }

  // A Gibbs step for each frequency in turn, or else a walk to `target`. Returns the log probability of the
  // path.
  double scan(State& state, const State* target) {
    auto q = frequencies(state);
    double log_probability = 0;
    rows_.scan(q, [&](Index k, Span<const double> ratios) {
      mixture_.log_weights(ratios, weights_);
      const double total = exponentiate();
      state[k] = target != nullptr ? (*target)[k] : random_.choose(weights_, total);
      log_probability += state[k] < length(weights_) ? std::log(weights_[state[k]] / total) : -kInfinity;
      return points_[state[k]].q;
    });
    return log_probability;
  }

  bool worth_moving(const State& state, Index a, Index b) const {
    return points_[std::max(state[a], state[b])].q >= kLeastShare;
  }

  void exchange(Index a, Index b) {
    if (!worth_moving(state_, a, b)) return;
    State proposal = state_;
    std::swap(proposal[a], proposal[b]);
    const double density = log_density(proposal);
    note_miss(a, b, density - density_);
    accept(proposal, density, 0);
  }

  void note_miss(Index a, Index b, double log_acceptance) {
    const double moved = std::abs(points_[state_[a]].q - points_[state_[b]].q);
    contested_ = contested_ || (moved >= 2 * kLeastShare && log_acceptance > kNearMiss);
  }

  // Exchanges two frequencies, and lets all adapt by one scan. The way back is the same exchange, and a scan
  // to the present state. Most exchanges are hopeless, and are dropped before the scans (delayed acceptance).
  void relocate(Index a, Index b) {
    if (!worth_moving(state_, a, b)) return;
    const auto exchanged = [&](State state) {
      std::swap(state[a], state[b]);
      return state;
    };
    State proposal = exchanged(state_);
    const double onward = std::min((log_density(proposal) - density_) / kScreeningTemperature, 0.0);
    if (std::log(random_.uniform()) > onward) return;
    const double there = onward + scan(proposal, nullptr);
    if (!worth_moving(proposal, a, b)) return;
    const double density = log_density(proposal);
    State way_back = exchanged(proposal);
    double back = std::min((log_density(way_back) - density) / kScreeningTemperature, 0.0);
    back += scan(way_back, &state_);
    note_miss(a, b, density - density_ + back - there);
    accept(proposal, density, back - there);
  }

  // Shares the sum of two points' numbers out anew, which splits a change in two or merges two into one.
  void transfer(Index a, Index b) {
    const Index sum = state_[a] + state_[b];
    const Index most = std::min(sum, length(points_) - 1);
    if (points_[most].q < kLeastShare) return;
    State proposal = state_;
    proposal[a] = most - random_.below((2 * most) - sum + 1);
    proposal[b] = sum - proposal[a];
    accept(proposal, log_density(proposal), 0);
  }

  void accept(const State& proposal, double density, double log_correction) {
    if (!(std::log(random_.uniform()) < density - density_ + log_correction)) return;
    state_ = proposal;
    density_ = density;
  }

  const Changes& changes_;
  ThreadPool& pool_;
  Regroupings moves_;
  SummedRows rows_;
  ColumnMixture mixture_;
  std::vector<PointMass> points_;
  std::vector<double> weights_;
  Random random_{0};
  State state_;
  double density_ = 0;
  bool contested_ = false;
};

}  // namespace pybasic::basic

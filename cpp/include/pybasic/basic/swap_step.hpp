// Step 3: swaps neighbouring columns, which moves a shared change as a whole and leaves the prior as it is.
#pragma once

#include <array>
#include <numeric>
#include <vector>

#include "pybasic/basic/columns.hpp"
#include "pybasic/basic/posterior.hpp"
#include "pybasic/core/random.hpp"

namespace pybasic::basic {

class SwapStep {
 public:
  SwapStep(const Posterior& posterior, Changes& changes, ThreadPool& pool)
      : posterior_(posterior), changes_(changes), pool_(pool), columns_(changes) {}

  // A Metropolis step for each of these positions and the next, from one end to the other. Each swap is its
  // own inverse, and the positions must not depend on the state. Pairs with under `fewest` changes are left
  // alone.
  void sample(Random random, Span<const Index> positions, Index passes, Index fewest) {
    columns_.list();
    for (Index pass = 0; pass < passes; ++pass) {
      const bool rightwards = (random.bits() & 1U) != 0;
      for (Index i = 0; i < positions.size(); ++i) {
        const Index t = positions[rightwards ? i : positions.size() - 1 - i];
        if (changes_.is_edge(t + 1) || std::max(changes_.count(t), changes_.count(t + 1)) < fewest) continue;
        if (random.uniform() < std::exp(std::max(gain(t, t + 1), -100.0))) columns_.swap(t, t + 1);
      }
      pool_.advance();
    }
  }

  // Draws the place of each shared change anew, nearby and with the same carriers. It can jump over a bad
  // place.
  void shift(Random random) {
    columns_.list();
    shared_.clear();
    for (Index column = 0; column < columns_.size(); ++column) {
      if (changes_.count(columns_.position(column)) > 1) shared_.push_back(columns_.position(column));
    }
    for (Index i = 0; i < length(shared_); ++i)
      shift(shared_[i], shared_[std::min(i + 1, length(shared_) - 1)], random);
  }

  // Moves each column for as long as that raises the posterior.
  void maximise(Limits limits = {}) {
    columns_.list();
    for (Index column = 0; column < columns_.size(); ++column) {
      for (const Index step : {-1, 1}) {
        for (Index t = columns_.position(column); improves(t, t + step, limits); t += step)
          columns_.swap(t, t + step);
      }
      pool_.advance();
    }
  }

 private:
  static constexpr Index kWindow = 8;

  bool improves(Index t, Index s, Limits limits) const {
    return !changes_.is_edge(s) && limits.admit(s, changes_.count(t)) && limits.admit(t, changes_.count(s)) &&
           gain(t, s) > 1e-9;
  }

  double gain(Index t, Index s) const { return gain_of_moving(t, s) + gain_of_moving(s, t); }

  double gain_of_moving(Index from, Index to) const {
    double total = 0;
    for (const Index j : columns_.carriers(from)) {
      const PositionSet& row = changes_.row(j);
      if (row.contains(to)) continue;
      const Index start = row.previous(from);
      const Index end = row.next(from);
      const std::array<Index, 4> starts{start, from, start, to};
      const std::array<Index, 4> ends{from, end, to, end};
      std::array<double, 4 + Doubles::kWidth> logs;  // NOLINT(cppcoreguidelines-pro-type-member-init)
      posterior_.sequence(j).log_marginals(starts, ends.data(), logs.data());
      total += (logs[2] + logs[3]) - (logs[0] + logs[1]);
    }
    return total;
  }

  // A window that holds t, at random.
  Interval window(Index t, Random& random) const {
    const Index first = t - random.below(kWindow);
    return {std::max<Index>(first, 1), std::min(first + kWindow, changes_.positions())};
  }

  // A Gibbs step for the place of the column at t, among the empty positions of its window. Meanwhile it
  // fetches the cuts for the column at `following`.
  void shift(Index t, Index following, Random& random) {
    const Span<const Index> carriers = columns_.carriers(t);
    Interval open = window(t, random);
    around_.resize(carriers.size());
    for (Index i = 0; i < carriers.size(); ++i) {
      const PositionSet& row = changes_.row(carriers[i]);
      const auto [start, end] = around_[i] = {row.previous(t), row.next(t)};
      for (const Index cut : {start, end}) posterior_.sequence(carriers[i]).memory().fetch(cut);
      open = {std::max(open.start, start + 1), std::min(open.end, end)};
    }
    std::array<Index, kWindow> places{};
    Index count = 0;
    for (Index s = open.start; s < open.end; ++s) {
      places[count] = s;
      count += s == t || changes_.count(s) == 0 ? 1 : 0;
    }
    if (count == 1) return;
    std::array<double, kWindow + Doubles::kWidth> weights{};
    const double u = random.uniform();
    const Span<const Index> later = columns_.carriers(following);
    Random foreseen = random;
    const Interval cuts = window(following, foreseen);
    for (Index i = 0; i < std::max(carriers.size(), later.size()); ++i) {
      if (i < later.size()) posterior_.sequence(later[i]).memory().fetch(cuts);
      if (i >= carriers.size()) continue;
      posterior_.sequence(carriers[i])
          .add_log_splits(around_[i].start, {places.data(), count}, around_[i].end, weights.data());
    }
    const double top = *std::max_element(weights.begin(), weights.begin() + count);
    fill(weights.data(), count,
         [&](auto lanes, Index i) { return quick_exp(min(lanes.load(&weights[i]) - top, 0.0)); });
    const double total = std::accumulate(weights.begin(), weights.begin() + count, 0.0);
    const Index place = places[Random::locate({weights.data(), count}, u * total)];
    if (place != t) columns_.swap(t, place);
  }

  const Posterior& posterior_;
  Changes& changes_;
  ThreadPool& pool_;
  Columns columns_;
  std::vector<Index> shared_;     // the positions with several changes
  std::vector<Interval> around_;  // each carrier's changes on either side
};

}  // namespace pybasic::basic

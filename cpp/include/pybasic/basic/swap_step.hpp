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
    for (Index column = 0; column < columns_.size(); ++column) {
      if (column + 1 < columns_.size()) prefetch_column(columns_.position(column + 1));
      if (changes_.count(columns_.position(column)) > 1) shift(columns_.position(column), random);
    }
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

  void prefetch_column(Index t) const {
    for (const Index j : columns_.carriers(t)) {
      const PositionSet& row = changes_.row(j);
      for (const Index cut : {row.previous(t), t - 1, t + 1, row.next(t)})
        posterior_.sequence(j).prefetch_cut(cut);
    }
  }

  // A Gibbs step for the place of the column at t, among the empty positions of a window that holds t.
  void shift(Index t, Random& random) {
    const Index first = t - random.below(kWindow);
    Interval open{std::max<Index>(first, 1), first + kWindow};
    for (const Index j : columns_.carriers(t)) {
      open = {std::max(open.start, changes_.row(j).previous(t) + 1),
              std::min(open.end, changes_.row(j).next(t))};
    }
    std::array<Index, kWindow> places{};
    Index count = 0;
    for (Index s = open.start; s < open.end; ++s) {
      places[count] = s;
      count += s == t || changes_.count(s) == 0 ? 1 : 0;
    }
    if (count == 1) return;
    std::array<double, kWindow + Doubles::kWidth> weights{};
    for (const Index j : columns_.carriers(t)) {
      const PositionSet& row = changes_.row(j);
      posterior_.sequence(j).add_log_splits(row.previous(t), {places.data(), count}, row.next(t),
                                            weights.data());
    }
    const double top = *std::max_element(weights.begin(), weights.begin() + count);
    fill(weights.data(), count,
         [&](auto lanes, Index i) { return quick_exp(min(lanes.load(&weights[i]) - top, 0.0)); });
    const Index place = places[random.choose({weights.data(), count},
                                             std::accumulate(weights.begin(), weights.begin() + count, 0.0))];
    if (place != t) columns_.swap(t, place);
  }

  const Posterior& posterior_;
  Changes& changes_;
  ThreadPool& pool_;
  Columns columns_;
};

}  // namespace pybasic::basic

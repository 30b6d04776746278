// Step 3: swaps neighbouring columns, which moves a shared change as a whole and leaves the prior as it is.
#pragma once

#include <array>
#include <utility>
#include <vector>

#include "pybasic/basic/posterior.hpp"
#include "pybasic/core/random.hpp"

namespace pybasic::basic {

class SwapStep {
 public:
  SwapStep(const Posterior& posterior, Changes& changes, Team& team)
      : posterior_(posterior), changes_(changes), team_(team), column_at_(changes.positions() + 1, kNone) {}

  // A Metropolis step for each pair of neighbours that holds a change, from one end to the other. Each swap
  // is its own inverse and the pairs do not depend on the state, so no proposal needs a correction at the
  // ends.
  void sample(Random random, Index passes) {
    list_columns();
    const Index last = changes_.positions() - 1;
    for (Index pass = 0; pass < passes; ++pass) {
      const bool rightwards = (random.bits() & 1U) != 0;
      for (Index step = 1; step < last; ++step) {
        const Index t = rightwards ? step : last - step;
        if (changes_.count(t) + changes_.count(t + 1) == 0 || changes_.is_edge(t) || changes_.is_edge(t + 1))
          continue;
        if (random.uniform() < std::exp(std::max(gain(t, t + 1), -100.0))) swap(t, t + 1);
      }
      team_.advance();
    }
  }

  // Moves each column for as long as that raises the posterior.
  void maximise(Limits limits = {}) {
    list_columns();
    for (const Column& column : columns_) {
      for (const Index step : {-1, 1}) {
        while (improves(column.position, column.position + step, limits))
          swap(column.position, column.position + step);
      }
      team_.advance();
    }
  }

 private:
  static constexpr Index kNone = -1;

  struct Column {
    Index position = 0;
    Interval carriers;  // a stretch of carriers_
  };

  void list_columns() {
    for (const Column& column : columns_) column_at_[column.position] = kNone;
    columns_.clear();
    Index total = 0;
    for (Index t = 1; t < changes_.positions(); ++t) {
      if (changes_.count(t) == 0) continue;
      column_at_[t] = length(columns_);
      columns_.push_back({t, {total, total}});
      total += changes_.count(t);
    }
    carriers_.resize(total);
    changes_.for_each([&](Index t, Index j) { carriers_[columns_[column_at_[t]].carriers.end++] = j; });
  }

  Span<const Index> carriers(Index t) const {
    if (column_at_[t] == kNone) return {};
    const Interval stretch = columns_[column_at_[t]].carriers;
    return Span<const Index>(carriers_).slice(stretch.start, stretch.end);
  }

  bool improves(Index t, Index s, Limits limits) const {
    return !changes_.is_edge(s) && limits.admit(s, changes_.count(t)) && limits.admit(t, changes_.count(s)) &&
           gain(t, s) > 1e-9;
  }

  double gain(Index t, Index s) const { return gain_of_moving(t, s) + gain_of_moving(s, t); }

  double gain_of_moving(Index from, Index to) const {
    double total = 0;
    for (const Index j : carriers(from)) {
      const PositionSet& row = changes_.row(j);
      if (row.contains(to)) continue;
      const std::array<Index, 2> cuts{std::min(from, to), std::max(from, to)};
      std::array<double, 2 + Doubles::kWidth> splits;  // NOLINT(cppcoreguidelines-pro-type-member-init)
      posterior_.sequence(j).log_ratios(row.previous(from), cuts, row.next(from), splits.data());
      total += splits[1] - splits[0];
    }
    return from < to ? total : -total;
  }

  // A sequence that changes at both positions is flipped twice at each.
  void swap(Index t, Index s) {
    for (const auto& [from, to] : {std::pair{t, s}, std::pair{s, t}}) {
      for (const Index j : carriers(from)) {
        changes_.flip(from, j);
        changes_.flip(to, j);
      }
      if (column_at_[from] != kNone) columns_[column_at_[from]].position = to;
    }
    std::swap(column_at_[t], column_at_[s]);
  }

  const Posterior& posterior_;
  Changes& changes_;
  Team& team_;
  std::vector<Column> columns_;   // the occupied ones
  std::vector<Index> column_at_;  // (T + 1,)
  std::vector<Index> carriers_;
};

}  // namespace pybasic::basic

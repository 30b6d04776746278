// Each cell's probability of a change, given all outside its block, summed over sweeps. That has the mean of
// a count of the draws, and a smaller error (Rao and Blackwell).
#pragma once

#include <algorithm>
#include <vector>

#include "pybasic/basic/candidates.hpp"
#include "pybasic/core/thread_pool.hpp"

namespace pybasic::basic {

// Probabilities are rounded at random to whole units. The sums then stay sparse and unbiased, and do not
// depend on their order. Threads may add to different rows at once.
class ProbabilitySums {
 public:
  ProbabilitySums(const Candidates& candidates, Index positions, Index sequences)
      : candidates_(candidates), positions_(positions), rows_(sequences) {
    clear();
  }

  // Call it whenever the candidates are listed anew.
  void clear() {
    for (Index j = 0; j < length(rows_); ++j) {
      rows_[j].listed.assign(candidates_.listed(j).size(), 0);
      rows_[j].others.clear();
      rows_[j].merged = 0;
    }
  }

  // `dither` is uniform on (0, 1).
  void add(Index j, const Candidate& cell, double probability, double dither) {
    Row& row = rows_[j];
    const auto units = static_cast<Index>((probability * kUnits) + (dither * (1 - 1e-6)));
    if (cell.slot >= 0) {
      row.listed[cell.slot] += units;
    } else if (units > 0) {
      row.others.emplace_back(cell.position, units);
      if (length(row.others) > (2 * row.merged) + 16384) merge(row);
    }
  }

  CellValues sums(ThreadPool& pool) {
    pool.for_each(length(rows_), [&](Index j, Index /*worker*/) { merge(rows_[j]); });
    CellValues all;
    for (Index j = 0; j < length(rows_); ++j) {
      const auto append = [&](Index t, Index units) {
        if (units > 0) all.append((j * positions_) + t, static_cast<double>(units) / kUnits);
      };
      const auto& listed = candidates_.listed(j);
      Index i = 0;
      for (const auto& [t, units] : rows_[j].others) {
        for (; i < length(listed) && listed[i] < t; ++i) append(listed[i], rows_[j].listed[i]);
        append(t, units);
      }
      for (; i < length(listed); ++i) append(listed[i], rows_[j].listed[i]);
    }
    return all;
  }

 private:
  static constexpr double kUnits = 1024;

  struct alignas(64) Row {
    std::vector<Index> listed;
    std::vector<std::pair<Index, Index>> others;  // (position, units), with repeats
    Index merged = 0;                             // how many of those are in order, without repeats
  };

  static void merge(Row& row) {
    auto& others = row.others;
    if (!std::is_sorted(others.begin(), others.end())) std::sort(others.begin(), others.end());
    row.merged = 0;
    for (const auto& entry : others) {
      if (row.merged > 0 && others[row.merged - 1].first == entry.first) {
        others[row.merged - 1].second += entry.second;
      } else {
        others[row.merged++] = entry;
      }
    }
    others.resize(row.merged);
  }

  const Candidates& candidates_;
  Index positions_;
  std::vector<Row> rows_;
};

}  // namespace pybasic::basic

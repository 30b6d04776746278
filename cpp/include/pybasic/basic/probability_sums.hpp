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
      rows_[j].listed.assign(candidates_.listed(j).size() + 1, 0);
      rows_[j].others.clear();
      rows_[j].merged = 0;
    }
  }

  void prefetch_sum(Index j, const Candidate& cell) const { prefetch(&rows_[j].listed[cell.slot]); }

  // Cell i has probabilities[i × stride]. `dither` is uniform on (0, 1).
  void add(Index j, Span<const Candidate> cells, const double* probabilities, Index stride, double dither) {
    Row& row = rows_[j];
    Index* const listed = row.listed.data();
    for (const Candidate& cell : cells) {
      const auto units = static_cast<Index>((*probabilities * kUnits) + (dither * (1 - 1e-6)));
      probabilities += stride;
      listed[cell.slot] += units;
      const bool is_other = units > cell.slot * kUnits;  // one test for slot = 0 and units > 0
      if (is_other) row.others.emplace_back(cell.position, units);
    }
    if (length(row.others) > (2 * row.merged) + 16384) merge(row);
  }

  CellValues sums(ThreadPool& pool) {
    pool.for_each(length(rows_), [&](Index j, Index /*worker*/) { merge(rows_[j]); });
    std::size_t most = 0;
    for (const Row& row : rows_) most += row.listed.size() + row.others.size();
    CellValues all;
    all.cells.reserve(most);
    all.values.reserve(most);
    for (Index j = 0; j < length(rows_); ++j) {
      const auto append = [&](Index t, Index units) {
        if (units > 0) all.append((j * positions_) + t, static_cast<double>(units) / kUnits);
      };
      const auto& listed = candidates_.listed(j);
      Index i = 0;
      for (const auto& [t, units] : rows_[j].others) {
        for (; i < length(listed) && listed[i] < t; ++i) append(listed[i], rows_[j].listed[i + 1]);
        append(t, units);
      }
      for (; i < length(listed); ++i) append(listed[i], rows_[j].listed[i + 1]);
    }
    return all;
  }

 private:
  static constexpr Index kUnits = 1024;

  struct alignas(64) Row {
    std::vector<Index> listed;                    // by slot
    std::vector<std::pair<Index, Index>> others;  // (position, units), with repeats
    Index merged = 0;                             // how many of those are in order, without repeats
  };

  static void merge(Row& row) {
    auto& others = row.others;
    const auto is_earlier = [](const auto& a, const auto& b) { return a.first < b.first; };
    if (!std::is_sorted(others.begin(), others.end(), is_earlier))
      std::sort(others.begin(), others.end(), is_earlier);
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

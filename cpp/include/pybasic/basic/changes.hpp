// The chain's state: the paper's matrix Z.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "pybasic/basic/position_set.hpp"

namespace pybasic::basic {

// The most changes that the MAP may put at each position. Without any, there is no limit.
struct Limits {
  Span<const Index> most;

  bool admit(Index t, Index count) const { return most.size() == 0 || count <= most[t]; }
};

class Changes {
 public:
  // No changes yet. `edges` are 0, the first position of each later group, and T.
  Changes(const std::vector<Index>& edges, Index positions, Index sequences)
      : groups_(groups_between(edges, positions)), edges_(positions), counts_(positions) {
    for (const Interval& group : groups_) {
      if (group.start > 0) edges_.flip(group.start);
    }
    rows_.assign(sequences, edges_);
  }

  Index positions() const { return length(counts_); }
  Index sequences() const { return length(rows_); }
  const std::vector<Interval>& groups() const { return groups_; }

  // Whether t, from 0 to T, is an edge of a group, where nothing can change.
  bool is_edge(Index t) const { return edges_.contains(t); }

  // The same for the positions from 64 w to 64 w + 63. Those beyond T count as edges.
  bits::Word edges(Index w) const {
    return edges_.word(w) | (w == positions() / 64 ? bits::above(positions()) : 0);
  }

  // The ends of sequence j's segments: its changes and the groups' edges.
  const PositionSet& row(Index j) const { return rows_[j]; }

  // N_t, the number of sequences that change at t.
  Index count(Index t) const { return counts_[t]; }

  // Threads may flip at once if both their sequences and their positions differ.
  void flip(Index t, Index j) {
    counts_[t] += rows_[j].contains(t) ? -1 : 1;
    rows_[j].flip(t);
  }

  template <class Visit>
  void for_each_segment(Index j, const Visit& visit) const {
    for (Index start = 0; start < positions();) {
      const Index end = rows_[j].next(start);
      visit(Interval{start, end});
      start = end;
    }
  }

  // Calls visit(t, j) for each change, sequence by sequence.
  template <class Visit>
  void for_each(const Visit& visit) const {
    for (Index j = 0; j < sequences(); ++j) rows_[j].for_each_not_in(edges_, [&](Index t) { visit(t, j); });
  }

  // The sparse form: j × T + t for each change, in increasing order.
  std::vector<Index> cells() const {
    std::vector<Index> cells;
    for_each([&](Index t, Index j) { cells.push_back((j * positions()) + t); });
    return cells;
  }

  void flip_cells(Span<const Index> cells) {
    for (const Index cell : cells) {
      require(cell >= 0 && cell / positions() < sequences() && !is_edge(cell % positions()),
              "a change must lie inside a group");
      flip(cell % positions(), cell / positions());
    }
  }

 private:
  std::vector<Interval> groups_;
  PositionSet edges_;
  std::vector<PositionSet> rows_;
  std::vector<std::int32_t> counts_;
};

}  // namespace pybasic::basic

// The partial sums of a cohort in units of its noise, from which every step of MSCBS reads.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "pybasic/core/view.hpp"

namespace pybasic::mscbs {

// A change between two neighbouring segments of one sequence.
struct Jump {
  double size = 0;    // δ, the difference of their means
  double weight = 0;  // n₁n₂ / (n₁ + n₂); 0 if either has no observed cell

  // The rise in the log likelihood from splitting there.
  double gain() const { return size * size * weight / 2; }
};

// Unlike RowSums it is read a cell at a time, so its rows are not padded: one long sequence stays small.
class CohortSums {
 public:
  // Squares of sums of such values stay within single precision's range.
  static constexpr double kLargest = 1e6;

  CohortSums(Data data, const std::vector<Index>& edges)
      : positions_(data.positions),
        sequences_(data.sequences),
        groups_(groups_between(edges, data.positions)),
        sums_((positions_ + 1) * sequences_),
        counts_(sums_.size()) {
    require(positions_ <= INT32_MAX, "a sequence is too long");
    for (Index t = 0, cell = 0; t < positions_; ++t) {
      for (Index j = 0; j < sequences_; ++j, ++cell) {
        const bool missing = std::isnan(data(t, j));
        require(missing || std::abs(data(t, j)) <= kLargest, "values must be in units of their noise");
        sums_[cell + sequences_] = sums_[cell] + (missing ? 0 : data(t, j));
        counts_[cell + sequences_] = counts_[cell] + (missing ? 0 : 1);
      }
    }
  }

  Index positions() const { return positions_; }
  Index sequences() const { return sequences_; }
  const std::vector<Interval>& groups() const { return groups_; }

  double sum(Index j, Index start, Index end) const { return sums_[at(end, j)] - sums_[at(start, j)]; }
  double count(Index j, Index start, Index end) const { return counts_[at(end, j)] - counts_[at(start, j)]; }

  // The log likelihood ratio of the interval's own mean against 0.
  double gain(Index j, Index start, Index end) const {
    const double total = sum(j, start, end);
    return total * total / (2 * std::max(count(j, start, end), 1.0));
  }

  Jump jump(Index j, Interval around, Index cut) const {
    const double left = count(j, around.start, cut);
    const double right = count(j, cut, around.end);
    if (left <= 0 || right <= 0) return {};
    return {(sum(j, cut, around.end) / right) - (sum(j, around.start, cut) / left),
            left * right / (left + right)};
  }

  // Candidates for changes increase, and none is the edge of a group.
  void require_candidates(Span<const Index> cuts) const {
    auto group = groups_.begin();
    Index last = 0;
    for (const Index cut : cuts) {
      require(last < cut && cut < positions_, "candidates must increase within the data");
      while (group->end <= cut) ++group;
      require(cut != group->start, "a group's first position is no candidate");
      last = cut;
    }
  }

 private:
  Index at(Index t, Index j) const { return (t * sequences_) + j; }

  Index positions_;
  Index sequences_;
  std::vector<Interval> groups_;
  std::vector<double> sums_;          // (T + 1, J), each position contiguous
  std::vector<std::int32_t> counts_;  // the same, of observed cells
};

// The indices of the increasing `cuts` that lie inside `group`.
inline Interval cuts_within(Span<const Index> cuts, Interval group) {
  return {std::upper_bound(cuts.begin(), cuts.end(), group.start) - cuts.begin(),
          std::lower_bound(cuts.begin(), cuts.end(), group.end) - cuts.begin()};
}

}  // namespace pybasic::mscbs

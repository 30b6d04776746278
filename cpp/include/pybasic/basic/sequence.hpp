// One sequence under its likelihood: all that the steps know of the data.
#pragma once

#include <cmath>
#include <cstdint>
#include <vector>

#include "pybasic/core/lanes.hpp"
#include "pybasic/core/team.hpp"

namespace pybasic::basic {

inline constexpr double kLowest = -1e30;  // a log weight as good as impossible, and within a float's range

// One block of a row, with the places where it may be cut: the ranks first, ..., first + size − 1.
// Arrays have an entry for each cut.
struct Block {
  Index first = 0;
  Index size = 0;
  std::vector<double> log_odds;  // the prior odds of the cut
  std::vector<double> log_tail;  // the likelihood from the cut to the first change after the block
  std::vector<double> log_rest;  // output: the odds times the weight of all that can follow the cut
};

// What a recursion does with the segmentations that can follow a cut.
enum class Reduction : std::uint8_t { kSum, kMax, kMaxUnpruned };

// A thread's working memory for the block recursion.
struct Workspace {
  AlignedVector<float> floats;
  AlignedVector<double> doubles;
};

// Missing cells are squeezed out, so segments are named by ranks. Neighbours in memory are then neighbours
// in length too, and no kernel needs a mask or a gather.
//
// Functions with an `out` array write `count` values, and may scribble on one register's worth beyond them.
class Sequence {
 public:
  explicit Sequence(Span<const double> cells) {
    if (std::none_of(cells.begin(), cells.end(), [](double x) { return std::isnan(x); })) return;
    ranks_.reserve(cells.size() + 1);
    ranks_.push_back(0);
    for (const double x : cells) ranks_.push_back(ranks_.back() + (std::isnan(x) ? 0 : 1));
  }
  Sequence(const Sequence&) = delete;
  Sequence& operator=(const Sequence&) = delete;
  Sequence(Sequence&&) = delete;
  Sequence& operator=(Sequence&&) = delete;
  virtual ~Sequence() = default;

  // The number of observed cells before position t.
  Index rank(Index t) const { return ranks_.empty() ? t : ranks_[t]; }

  // log P(start, end), less the terms that every segmentation shares.
  virtual double log_marginal(Index start, Index end) const = 0;

  // out[i] = log P(start, cut + i) + plus[i]
  virtual void log_heads(Index start, Index cut, Index count, const double* plus, double* out) const = 0;

  // out[i] = log P(cut + i, end) − less, but at least kLowest
  virtual void log_tails(Index cut, Index end, Index count, double less, double* out) const = 0;

  // out[i] = log P(start, cut + i) + log P(cut + i, end) − log P(start, end)
  virtual void log_ratios(Index start, Index cut, Index end, Index count, double* out) const = 0;

  // Fills each block's log_rest, one block a vector lane.
  virtual void solve(Span<Block> blocks, Reduction reduction, Workspace& workspace, Team& team) const = 0;

  // Whether solve() sums in single precision.
  virtual bool single_precision() const = 0;

  // The observed cells, after the likelihood's transform.
  virtual std::vector<double> observed() const = 0;

 private:
  std::vector<std::int32_t> ranks_;  // (T + 1,), or empty if no cell is missing
};

}  // namespace pybasic::basic

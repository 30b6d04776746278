// One sequence under its likelihood: all that the steps know of the data.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "pybasic/core/lanes.hpp"
#include "pybasic/core/team.hpp"
#include "pybasic/models/all.hpp"

namespace pybasic::basic {

inline constexpr double kLowest = -1e30;  // a log weight as good as impossible

// The candidates for a change in one row that are drawn together. Arrays have an entry for each cut.
struct Block {
  Span<const Index> cuts;        // increasing positions
  Index end = 0;                 // the first change after the block
  std::vector<double> log_odds;  // the prior odds of the cut
  std::vector<double> log_rest;  // output: the odds times the weight of all that can follow the cut
};

// What a recursion does with the segmentations that can follow a cut.
enum class Reduction : std::uint8_t { kSum, kMax };

// P(start, end) is a segment's marginal likelihood, less the terms that every segmentation shares.
// Functions with an `out` array write a value for each cut, and may scribble on a register's worth beyond
// them.
class Sequence {
 public:
  Sequence() = default;
  Sequence(const Sequence&) = delete;
  Sequence& operator=(const Sequence&) = delete;
  Sequence(Sequence&&) = delete;
  Sequence& operator=(Sequence&&) = delete;
  virtual ~Sequence() = default;

  // The same sums under other parameters of the same likelihood.
  virtual std::unique_ptr<Sequence> under(const std::shared_ptr<const models::Model>& model) const = 0;

  // log P(start, end)
  virtual double log_marginal(Index start, Index end) const = 0;

  // out[i] = log P(start, cuts[i]) + plus[i]
  virtual void log_heads(Index start, Span<const Index> cuts, const double* plus, double* out) const = 0;

  // out[i] = log P(start, cuts[i]) + log P(cuts[i], end) − log P(start, end)
  virtual void log_ratios(Index start, Span<const Index> cuts, Index end, double* out) const = 0;

  // out[i] = log P(start, cuts[i]) + log P(cuts[i], cuts[i] + size) + log P(cuts[i] + size, end)
  //          − log P(start, end)
  virtual void log_insertions(Index start, Span<const Index> cuts, Index size, Index end,
                              double* out) const = 0;

  // Fills each block's log_rest, one block a vector lane.
  virtual void solve(Span<Block> blocks, Reduction reduction, AlignedVector<double>& memory,
                     Team& team) const = 0;

  // How many sufficient statistics a segment has, and their values.
  virtual Index statistics() const = 0;
  virtual void describe(Interval segment, double* out) const = 0;
};

}  // namespace pybasic::basic

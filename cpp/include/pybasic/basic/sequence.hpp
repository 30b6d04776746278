// One sequence under its likelihood: all that the steps know of the data.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "pybasic/basic/blocks.hpp"
#include "pybasic/core/thread_pool.hpp"
#include "pybasic/models/all.hpp"

namespace pybasic::basic {

inline constexpr double kLowest = -1e30;  // a log weight as good as impossible

// Stretches of one sequence, each with a cut inside.
struct Splits {
  const Index* starts;
  Span<const Index> cuts;
  const Index* ends;
  CutMemory following{};  // if given, another sequence's sums, which are fetched at these cuts meanwhile
};

// P(start, end) is a segment's marginal likelihood, less the terms that every segmentation shares, raised to
// the cells' power.
// Functions with an `out` array write a value for each cut, and may scribble on a register's worth beyond
// them.
class Sequence {
 public:
  explicit Sequence(CutMemory memory) : memory_(memory) {}
  Sequence(const Sequence&) = delete;
  Sequence& operator=(const Sequence&) = delete;
  Sequence(Sequence&&) = delete;
  Sequence& operator=(Sequence&&) = delete;
  virtual ~Sequence() = default;

  // The same sums under other parameters of the same likelihood.
  virtual std::unique_ptr<Sequence> under(const std::shared_ptr<const models::Model>& model) const = 0;

  // out[i] = log P(starts[i], ends[i])
  virtual void log_marginals(Span<const Index> starts, const Index* ends, double* out) const = 0;

  // out[i] = log P(start, cuts[i]) + plus[i × the number of lanes], and −∞ in the rest of the last register
  virtual void log_heads(Index start, Span<const Index> cuts, const double* plus, double* out) const = 0;

  // out[i] = log P(starts[i], cuts[i]) + log P(cuts[i], ends[i]) − log P(starts[i], ends[i])
  virtual void log_ratios(const Splits& splits, double* out) const = 0;

  // out[i] += log P(start, cuts[i]) + log P(cuts[i], end)
  virtual void add_log_splits(Index start, Span<const Index> cuts, Index end, double* out) const = 0;

  // out[i] = log P(start, cuts[i]) + log P(cuts[i], cuts[i] + size) + log P(cuts[i] + size, end)
  //          − log P(start, end)
  virtual void log_insertions(Index start, Span<const Index> cuts, Index size, Index end,
                              double* out) const = 0;

  // Sets the steps from these cuts to log P(i, k).
  virtual void weigh(Blocks& blocks, Interval cuts) const = 0;

  // The posterior mean signal of each segment.
  virtual void signals(Span<const Index> starts, const Index* ends, models::Signal* out) const = 0;

  // How many sufficient statistics a segment has, and their values.
  virtual Index statistics() const = 0;
  virtual void describe(Interval segment, double* out) const = 0;

  const CutMemory& memory() const { return memory_; }

 private:
  CutMemory memory_;
};

}  // namespace pybasic::basic

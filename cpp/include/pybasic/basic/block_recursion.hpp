// The O(B²) recursion of the row step, where most of the time goes.
//
//   rest(i) = odds(i) × [P(i, end) + Σ_{k > i} P(i, k) rest(k)]
//
// It runs backwards, so it needs only the first change after its block. A sweep from left to right has not
// touched that change yet, so several blocks of a row can be solved at once, one in each vector lane.
#pragma once

#include <algorithm>

#include "pybasic/basic/sequence.hpp"

namespace pybasic::basic {

// Arrays are (cuts, lanes). Cuts are counted back from each block's end, which is cut 0, so that short blocks
// line up.
template <class Model, class Sums>
class BlockRecursion {
 public:
  // At most Doubles::kWidth blocks.
  BlockRecursion(const Model& model, const Sums& sums, Span<Block> blocks, AlignedVector<double>& memory)
      : model_(model), sums_(sums), blocks_(blocks) {
    for (const Block& block : blocks) cuts_ = std::max(cuts_, block.cuts.size() + 1);
    size_ = cuts_ * kWidth;
    memory.resize(std::max(length(memory), (3 + kFields) * size_));
    odds_ = memory.data();
    rest_ = odds_ + size_;
    terms_ = rest_ + size_;
    fields_ = terms_ + size_;
  }

  PYBASIC_KERNEL void run(Reduction reduction, Team& team) {
    for (Index lane = 0; lane < kWidth; ++lane) gather(lane, blocks_[std::min(lane, blocks_.size() - 1)]);
    std::fill_n(rest_, kWidth, 0.0);
    std::fill(rest_ + kWidth, rest_ + size_, -kInfinity);
    for (Index i = 1; i < cuts_; ++i) {
      Doubles rest = largest_term(i);
      if (reduction == Reduction::kSum) rest += log_total(i, rest);
      (rest + Doubles::load(odds_ + (i * kWidth))).store(rest_ + (i * kWidth));
      if (i % 256 == 0) team.advance();
    }
    for (Index lane = 0; lane < blocks_.size(); ++lane) {
      Block& block = blocks_[lane];
      for (Index i = 0, size = block.cuts.size(); i < size; ++i)
        block.log_rest[i] = rest_[((size - i) * kWidth) + lane];
    }
  }

 private:
  static constexpr Index kWidth = Doubles::kWidth;
  static constexpr Index kFields = Sums::kFields;

  // The inner loops take two cuts at a time. The second may be cut i itself, whose rest is still −∞.
  using Step = Interleaved<double, 2>;

  // A short block repeats its first cut.
  void gather(Index lane, const Block& block) {
    for (Index i = 0; i < cuts_; ++i) {
      const Index own = std::max<Index>(block.cuts.size() - std::max<Index>(i, 1), 0);
      const auto& cut = sums_[i == 0 ? block.end : block.cuts[own]];
      odds_[(i * kWidth) + lane] = block.log_odds[own];
      for (Index f = 0; f < kFields; ++f) fields_[(f * size_) + (i * kWidth) + lane] = cut[f];
    }
  }

  // Stores the terms of rest(i).
  Doubles largest_term(Index i) {
    const auto start =
        array_of<kFields>([&](Index f) { return Step(Doubles::load(fields_ + (f * size_) + (i * kWidth))); });
    Doubles largest = -kInfinity;
    for (Index k = 0; k < i * kWidth; k += Step::kWidth) {
      const auto end = array_of<kFields>([&](Index f) { return Step::load(fields_ + (f * size_) + k); });
      const Step term = model_.log_marginal(sums_.template between<Step>(start, end)) + Step::load(rest_ + k);
      term.store(terms_ + k);
      largest = max(largest, term.parts_max());
    }
    return largest;
  }

  // log Σ exp(term − largest)
  Doubles log_total(Index i, Doubles largest) const {
    Doubles total = 0.0;
    for (Index k = 0; k < i * kWidth; k += Step::kWidth)
      total += quick_exp(Step::load(terms_ + k) - Step(largest)).parts_sum();
    return quick_log(total);
  }

  const Model& model_;
  const Sums& sums_;
  Span<Block> blocks_;
  Index cuts_ = 0;
  Index size_ = 0;  // of each array
  double* odds_;
  double* rest_;
  double* terms_;   // of the current rest(i)
  double* fields_;  // kFields arrays: what the sums know at each cut
};

}  // namespace pybasic::basic

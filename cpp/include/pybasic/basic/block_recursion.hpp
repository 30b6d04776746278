// The O(B²) recursion of the row step, where nearly all the time goes.
//
//   rest(i) = odds(i) × [tail(i) + Σ_{k > i} P(i, k) rest(k)]
//
// It runs backwards, so it needs only the first change after its block. A sweep from left to right has not
// touched that change yet, so all the blocks of a row can be solved at once, one in each vector lane.
#pragma once

#include <algorithm>
#include <limits>

#include "pybasic/basic/length_table.hpp"
#include "pybasic/basic/sequence.hpp"
#include "pybasic/core/prefix_sums.hpp"
#include "pybasic/models/likelihood.hpp"

namespace pybasic::basic {

// With kSum false, the sum becomes a maximum. Arrays are (cuts, lanes), and cuts are counted from each
// block's end so that short blocks line up.
template <class Model, class T, bool kSum>
class BlockRecursion {
 public:
  using V = Lanes<T>;
  using Sums = std::array<PrefixSums, Model::kSums>;

  // At most V::kWidth blocks.
  BlockRecursion(Span<Block> blocks, AlignedVector<T>& memory) : blocks_(blocks) {
    for (const Block& block : blocks) cuts_ = std::max(cuts_, block.size);
    size_ = (cuts_ + kStep) * kWidth;
    memory.resize(std::max(length(memory), (4 + (2 * kSums)) * size_));
    odds_ = memory.data();
    tail_ = odds_ + size_;
    rest_ = tail_ + size_;
    terms_ = rest_ + size_;
    cells_ = terms_ + size_;
    sums_ = cells_ + (kSums * size_);
  }

  PYBASIC_KERNEL void run(const LengthTable<Model>& table, const Sums& sums, models::Offsets<double> offsets,
                          bool prune, Team& team) {
    clear();
    for (Index lane = 0; lane < blocks_.size(); ++lane) gather(lane, sums);
    Index farthest = 0;
    for (Index i = 0; i < cuts_; ++i) {
      V rest = extend(i, farthest, table, offsets);
      if constexpr (kSum) rest += log_total(i, rest);
      (rest + at(odds_, i)).store(rest_ + (i * kWidth));
      if constexpr (!kSum) {
        while (prune && i % 8 == 7 && farthest < i && is_beaten(farthest, i, table.model())) ++farthest;
      }
      for (Index s = 0; s < kSums; ++s) V(0.0).store(sums_ + (s * size_) + (i * kWidth));
      if (i % 256 == 255) team.advance();
    }
    for (Index lane = 0; lane < blocks_.size(); ++lane) scatter(lane);
  }

 private:
  static constexpr Index kWidth = V::kWidth;
  static constexpr Index kSums = Model::kSums;

  // The inner loops take this many cuts at a time. Those from i on have rest = −∞, and add nothing.
  static constexpr Index kStep = 2;
  static_assert(kStep <= LengthTable<Model>::kSlack);
  using Step = Interleaved<T, kStep>;

  static V at(const T* array, Index i) { return V::load(array + (i * kWidth)); }

  void clear() {
    std::fill_n(odds_, (4 + (2 * kSums)) * size_, T{0});
    std::fill_n(rest_, size_, -std::numeric_limits<T>::infinity());
    // A huge reward for cutting keeps lanes without data from holding up the pruning.
    if constexpr (!kSum) std::fill_n(odds_, size_, 1e200);
  }

  void gather(Index lane, const Sums& sums) {
    const Block& block = blocks_[lane];
    const Index last = block.size - 1;
    for (Index i = 0; i <= last; ++i) {
      odds_[(i * kWidth) + lane] = static_cast<T>(block.log_odds[last - i]);
      tail_[(i * kWidth) + lane] = static_cast<T>(block.log_tail[last - i]);
    }
    for (Index s = 0; s < kSums; ++s) {
      for (Index i = 1; i <= last; ++i) {
        const Index rank = block.first + last - i;
        cells_[(s * size_) + (i * kWidth) + lane] = static_cast<T>(sums[s].between(rank, rank + 1));
      }
    }
  }

  void scatter(Index lane) {
    Block& block = blocks_[lane];
    for (Index i = 0; i < block.size; ++i) block.log_rest[block.size - 1 - i] = rest_[(i * kWidth) + lane];
  }

  // Adds cell i to the segment that ends at each cut k, and returns the largest term of rest(i).
  V extend(Index i, Index farthest, const LengthTable<Model>& table, models::Offsets<double> offsets) {
    const auto lengths = table.template descending<T>(i);
    const auto cell = array_of<kSums>([&](Index s) { return Step(at(cells_ + (s * size_), i)); });
    V best = at(tail_, i);
    for (Index k = farthest * kWidth; k < i * kWidth; k += Step::kWidth) {
      const auto segment = array_of<kSums>([&](Index s) {
        const Step sum = Step::load(sums_ + (s * size_) + k) + cell[s];
        sum.store(sums_ + (s * size_) + k);
        return sum;
      });
      const auto length = array_of<Model::kTerms>([&](Index s) { return Step::load(lengths[s] + k); });
      const Step term =
          table.model().log_marginal(length, segment, {offsets[0], offsets[1]}) + Step::load(rest_ + k);
      if constexpr (kSum) term.store(terms_ + k);
      best = max(best, term.parts_max());
    }
    return best;
  }

  // log Σ exp(term − best) over the terms of rest(i)
  V log_total(Index i, V best) const {
    V total = quick_exp(at(tail_, i) - best);
    for (Index k = 0; k < i * kWidth; k += Step::kWidth)
      total += quick_exp(Step::load(terms_ + k) - Step(best)).parts_sum();
    return quick_log(total);
  }

  // PELT's rule (Killick, Fearnhead and Eckley 2012) for marginal likelihoods. For any earlier cut h,
  // P(h, k) ≤ P(h, i) × the best likelihood of [i, k), so k can never again beat i if this holds.
  bool is_beaten(Index k, Index i, const Model& model) const {
    const auto segment = array_of<kSums>([&](Index s) { return at(sums_ + (s * size_), k); });
    return (model.log_best(static_cast<double>(i - k), segment) + at(rest_, k) - at(rest_, i)).largest() < 0;
  }

  Span<Block> blocks_;
  Index cuts_ = 0;
  Index size_ = 0;  // of each array
  T* odds_;
  T* tail_;
  T* rest_;
  T* terms_;  // of the current rest(i)
  T* cells_;  // kSums arrays: the statistics of the cell that follows each cut
  T* sums_;   // kSums arrays: the statistics from the current cut i to each cut k
};

}  // namespace pybasic::basic

// The O(B²) recursion of the row step, where nearly all the time goes.
//
//   rest(i) = odds(i) × [tail(i) + Σ_{k > i} P(i, k) rest(k)]
//
// It runs backwards, so it needs only the first change after its block. A sweep from left to right has not
// touched that change yet, so all the blocks of a row can be solved at once, one in each vector lane.
#pragma once

#include <algorithm>
#include <vector>

#include "pybasic/basic/length_table.hpp"
#include "pybasic/basic/sequence.hpp"
#include "pybasic/core/prefix_sums.hpp"
#include "pybasic/models/likelihood.hpp"

namespace pybasic::basic {

// Arrays are (cuts, lanes), and cuts are counted from each block's end so that short blocks line up.
template <class Model, class T, Reduction kReduction>
class BlockRecursion {
 public:
  using V = Lanes<T>;
  using Sums = std::array<PrefixSums, Model::kSums>;

  // At most V::kWidth blocks.
  BlockRecursion(Span<Block> blocks, std::vector<T>& memory) : blocks_(blocks) {
    for (const Block& block : blocks) cuts_ = std::max(cuts_, block.size);
    const Index size = cuts_ * kWidth;
    memory.assign((4 + (2 * Model::kSums)) * size, 0);
    odds_ = memory.data();
    tail_ = odds_ + size;
    rest_ = tail_ + size;
    terms_ = rest_ + size;
    cells_ = terms_ + size;
    sums_ = cells_ + (Model::kSums * size);
  }

  void run(const LengthTable<Model>& table, const Sums& sums, models::Offsets<double> offsets, Team& team) {
    // A huge reward for cutting keeps lanes without data from holding up the pruning.
    if constexpr (kReduction == Reduction::kMax) std::fill_n(odds_, cuts_ * kWidth, 1e200);
    for (Index lane = 0; lane < blocks_.size(); ++lane) gather(lane, sums);
    Index farthest = 0;
    for (Index i = 0; i < cuts_; ++i) {
      V rest = extend(i, farthest, table, {offsets[0], offsets[1]});
      if constexpr (kReduction == Reduction::kSum) rest += log_total(i, rest);
      (rest + at(odds_, i)).store(rest_ + (i * kWidth));
      if constexpr (kReduction == Reduction::kMax) {
        while (farthest < i && is_beaten(farthest, i, table.model())) ++farthest;
      }
      if (i % 256 == 255) team.advance();
    }
    for (Index lane = 0; lane < blocks_.size(); ++lane) scatter(lane);
  }

 private:
  static constexpr Index kWidth = V::kWidth;
  static constexpr Index kSums = Model::kSums;
  static constexpr Index kTerms = Model::kTerms;

  static V at(const T* array, Index i) { return V::load(array + (i * kWidth)); }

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
        cells_[(((i * kSums) + s) * kWidth) + lane] = static_cast<T>(sums[s].between(rank, rank + 1));
      }
    }
  }

  void scatter(Index lane) {
    Block& block = blocks_[lane];
    for (Index i = 0; i < block.size; ++i) block.log_rest[block.size - 1 - i] = rest_[(i * kWidth) + lane];
  }

  // Adds cell i to the segment that ends at each cut k, and returns the largest term of rest(i).
  V extend(Index i, Index farthest, const LengthTable<Model>& table, const models::Offsets<V> offsets) {
    // Vector stores may alias anything, so what the loop reads is copied out of the members first.
    T* const sums = sums_;
    T* const terms = terms_;
    const T* const rest = rest_;
    const T* const lengths = table.template rows<T>();
    const Model& model = table.model();
    const auto cell = array_of<kSums>([&](Index s) { return at(cells_, (i * kSums) + s); });
    V best = at(tail_, i);
    for (Index k = farthest; k < i; ++k) {
      const auto segment = array_of<kSums>([&](Index s) {
        const V sum = at(sums, (k * kSums) + s) + cell[s];
        sum.store(sums + (((k * kSums) + s) * kWidth));
        return sum;
      });
      const auto length = array_of<kTerms>([&](Index s) { return V(lengths[((i - k) * kTerms) + s]); });
      const V term = model.log_marginal(length, segment, offsets) + at(rest, k);
      if constexpr (kReduction == Reduction::kSum) term.store(terms + (k * kWidth));
      best = max(best, term);
    }
    return best;
  }

  // log Σ exp(term − best) over the terms of rest(i)
  V log_total(Index i, V best) const {
    V total = quick_exp(at(tail_, i) - best);
    for (Index k = 0; k < i; ++k) total += quick_exp(at(terms_, k) - best);
    return quick_log(total);
  }

  // PELT's rule (Killick, Fearnhead and Eckley 2012) for marginal likelihoods. For any earlier cut h,
  // P(h, k) ≤ P(h, i) × the best likelihood of [i, k), so k can never again beat i if this holds.
  bool is_beaten(Index k, Index i, const Model& model) const {
    const auto segment = array_of<kSums>([&](Index s) { return at(sums_, (k * kSums) + s); });
    return (model.log_best(static_cast<double>(i - k), segment) + at(rest_, k) - at(rest_, i)).largest() < 0;
  }

  Span<Block> blocks_;
  Index cuts_ = 0;
  T* odds_;
  T* tail_;
  T* rest_;
  T* terms_;  // of the current rest(i)
  T* cells_;  // the statistics of the cell that follows each cut
  T* sums_;   // the statistics from the current cut i to each cut k
};

}  // namespace pybasic::basic

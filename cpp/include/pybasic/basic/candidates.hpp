// Which cells a sweep looks at.
//
// Each cell is a candidate with a fixed chance a, and a cell that holds a change always is. Given the
// candidates, the usual recursion over them alone, with each one's odds divided by its a, is a Gibbs step on
// a larger space. So the posterior is exactly the same for any chances; they only set the speed and the
// mixing.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <vector>

#include "pybasic/basic/changes.hpp"
#include "pybasic/core/quick_math.hpp"
#include "pybasic/core/random.hpp"

namespace pybasic::basic {

// A chance of 2^−k is held as k. Row J holds the chances that the column step visits each position.
class Candidates {
 public:
  static constexpr int kRarest = 6;

  // Without `halvings`, every cell is a candidate.
  Candidates(Index positions, Index sequences, Span<const std::uint8_t> halvings = {})
      : positions_(positions), sequences_(sequences), halvings_(halvings.begin(), halvings.end()) {
    require(halvings_.empty() || length(halvings_) == positions * (sequences + 1),
            "each cell needs a chance");
    for (const int k : halvings_) require(k <= kRarest, "a chance is too small");
  }

  const std::vector<std::uint8_t>& halvings() const { return halvings_; }

  // In this sweep no chance is below 2^−most.
  void start_sweep(int most) {
    most_ = halvings_.empty() ? 0 : most;
    ++sweeps_;
  }

  bool everywhere() const { return most_ == 0; }

  // −log a
  double log_rarity(Index t, Index j) const {
    return everywhere() ? 0 : kLogTwo * std::min<int>(halvings_[(j * positions_) + t], most_);
  }

  // The candidates of row j within a group, in increasing order.
  void draw_row(Index j, const Changes& changes, Interval group, Random& random,
                std::vector<Index>& out) const {
    const PositionSet& row = changes.row(j);
    for (Index start = group.start; start < group.end;) {
      const Index end = row.next(start);
      draw(j, {start + 1, end}, most_, random, out);
      if (end < group.end) out.push_back(end);
      start = end;
    }
  }

  // A cell costs the column step about a quarter of what it costs the row step.
  void draw_columns(const Changes& changes, Random random, std::vector<Index>& out) const {
    out.clear();
    for (const Interval& group : changes.groups())
      draw(sequences_, {group.start + 1, group.end}, std::max(most_ - 2, 0), random, out);
  }

  // From now on, the row step reports each cell's probability of a change.
  void start_learning() {
    sums_.assign(positions_ * (sequences_ + 1), 0);
    sweeps_ = 0;
  }
  float* sums(Index j) { return sums_.empty() ? nullptr : &sums_[j * positions_]; }

  // Sets each chance to at least eight times the probability that was reported since the last call.
  void learn() {
    for (Index j = 0; j < sequences_; ++j) {
      for (Index t = 0; t < positions_; ++t) sums(sequences_)[t] += sums(j)[t];
    }
    halvings_.resize(sums_.size());
    const float certain = static_cast<float>(sweeps_) / 8;
    std::transform(sums_.begin(), sums_.end(), halvings_.begin(), [&](float sum) {
      std::uint8_t k = 0;
      for (int step = 1; step <= kRarest; ++step) k += sum * static_cast<float>(1 << step) <= certain ? 1 : 0;
      return k;
    });
    start_learning();
  }

 private:
  // Eight cells share a random word. A cell is drawn if the lowest k bits of its byte are all 0.
  void draw(Index j, Interval span, int most, Random& random, std::vector<Index>& out) const {
    if (most == 0) {
      for (Index t = span.start; t < span.end; ++t) out.push_back(t);
      return;
    }
    constexpr std::uint64_t kOnes = 0x0101010101010101ULL;
    const std::uint8_t* const own = &halvings_[j * positions_];
    for (Index first = span.start; first < span.end; first += 8) {
      std::uint64_t word = random.bits() & (kOnes * ((1U << most) - 1));
      const Index end = std::min(first + 8, span.end);
      if (end - first == 8) {  // most words are of rare cells alone, and have no byte of 0
        std::uint64_t chances = 0;
        std::memcpy(&chances, own + first, 8);
        if (chances == kOnes * kRarest && ((word - kOnes) & ~word & (kOnes << 7U)) == 0) continue;
      }
      for (Index t = first; t < end; ++t, word >>= 8U) {
        if ((word & ((1U << own[t]) - 1)) == 0) out.push_back(t);
      }
    }
  }

  Index positions_, sequences_;
  std::vector<std::uint8_t> halvings_;  // (J + 1, T)
  std::vector<float> sums_;             // the same, while learning
  Index sweeps_ = 0;                    // that have added to sums_
  int most_ = 0;
};

}  // namespace pybasic::basic

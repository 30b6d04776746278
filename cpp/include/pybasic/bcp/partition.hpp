// A partition of normalised values into blocks, and its within-block sum of squares W.
#pragma once

#include <algorithm>
#include <array>
#include <numeric>
#include <vector>

#include "pybasic/core/lanes.hpp"
#include "pybasic/core/view.hpp"

namespace pybasic::bcp {

// Cuts [left, right) at `cut` and nowhere else; cut == right makes it one block.
struct Move {
  Index left, cut, right;
  Index blocks;   // afterwards
  double within;  // afterwards
};

class Partition {
 public:
  // Starts as one block. The values must outlive it.
  explicit Partition(Span<const double> values)
      : values_(values),
        sums_(values.size() + 1 + Doubles::kWidth),
        next_(values.size(), values.size()),
        least_within_(square(kResolution * static_cast<double>(values.size()))) {
    std::partial_sum(values.begin(), values.end(), sums_.begin() + 1);
  }

  Index size() const { return values_.size(); }
  Index blocks() const { return blocks_; }
  double within() const { return within_; }
  // The end of the block that starts at `start`.
  Index next(Index start) const { return next_[start]; }
  double mean(Index start, Index end) const {
    return (sums_[end] - sums_[start]) / static_cast<double>(end - start);
  }

  // With W = 0 and b ≤ n − 2 the posterior is improper, so W stops at the rounding error of the sums.
  bool at_floor() const { return within_ < 2 * least_within_ && blocks_ <= size() - 2; }

  // What W loses when the block [left, right) is cut at t.
  double gain(Index left, Index t, Index right) const {
    const double weight = static_cast<double>(t - left) * static_cast<double>(right - t);
    return square(mean(left, t) - mean(t, right)) * weight / static_cast<double>(right - left);
  }

  // The largest gain(left, t, right) for t in `cuts`.
  double largest_gain(Index left, Interval cuts, Index right) const {
    static constexpr std::array<double, 8> kSteps{0, 1, 2, 3, 4, 5, 6, 7};
    static_assert(Doubles::kWidth <= 8);
    const auto span = static_cast<double>(right - left);
    const Doubles level = mean(left, right);
    const Doubles limit = static_cast<double>(cuts.end - left);
    Doubles before = Doubles::load(kSteps.data()) + static_cast<double>(cuts.start - left);
    Doubles largest = 0.0;
    for (Index t = cuts.start; t < cuts.end; t += Doubles::kWidth) {
      const Doubles excess = Doubles::load(&sums_[t]) - fma(before, level, sums_[left]);
      largest = max(largest, if_less(before, limit, excess * excess / (before * (span - before)), 0.0));
      before += static_cast<double>(Doubles::kWidth);
    }
    return largest.largest() * span;
  }

  // Cuts the block that starts at `left`.
  Move split(Index left, Index t) const {
    return checked({left, t, next(left), blocks_ + 1, within_ - gain(left, t, next(left))});
  }

  // Joins the block that starts at `left` to the next.
  Move merge(Index left) const {
    const Index right = next(next(left));
    return {left, right, right, blocks_ - 1, within_ + gain(left, next(left), right)};
  }

  // Moves the end of the block that starts at `left` to t: the piece in between leaves one block for the
  // other.
  Move slide(Index left, Index t) const {
    const Index cut = next(left);
    const Index right = next(cut);
    const double rise =
        t > cut ? gain(left, cut, t) - gain(cut, t, right) : gain(t, cut, right) - gain(left, t, cut);
    return checked({left, t, right, blocks_, within_ + rise});
  }

  void apply(const Move& move) {
    next_[move.left] = move.cut;
    if (move.cut < move.right) next_[move.cut] = move.right;
    blocks_ = move.blocks;
    within_ = move.within;
    peak_ = std::max(peak_, within_);
    if (within_ < kCancellation * peak_) peak_ = within_ = recount(move);
  }

 private:
  static constexpr double kResolution = 1e-14;
  // W is updated by differences, and summed afresh once it has fallen by this factor.
  static constexpr double kCancellation = 1e-4;

  static double square(double x) { return x * x; }

  Move checked(Move move) const {
    if (move.within < kCancellation * within_) move.within = recount(move);
    move.within = std::max(move.within, least_within_);
    return move;
  }

  // W after the move, from the values.
  double recount(const Move& move) const {
    const auto end_of = [&](Index start) {
      if (start == move.left) return move.cut;
      return start == move.cut && move.cut < move.right ? move.right : next(start);
    };
    double total = 0;
    for (Index start = 0; start < size(); start = end_of(start)) {
      const double level = mean(start, end_of(start));
      for (const double value : values_.slice(start, end_of(start))) total += square(value - level);
    }
    return std::max(total, least_within_);
  }

  Span<const double> values_;
  std::vector<double> sums_;  // sums_[t] = Σ values[0, t), with room for a last register
  std::vector<Index> next_;
  double least_within_;
  Index blocks_ = 1;
  double within_ = 1;
  double peak_ = 1;  // the largest W since it was last summed afresh
};

}  // namespace pybasic::bcp

// The blocks of one row that are solved together, one in each vector lane, and their O(B²) recursion:
//
//   rest(i) = odds(i) × [P(i, end) + Σ_{k after i} P(i, k) rest(k)]
//
// It runs backwards, so it needs only the first change after its block. A sweep from left to right has not
// touched that change yet, so the blocks do not wait for each other.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

#include "pybasic/basic/upcoming.hpp"
#include "pybasic/core/quick_math.hpp"

namespace pybasic::basic {

// What a recursion does with the segmentations that can follow a cut.
enum class Reduction : std::uint8_t { kSum, kMax };

// A weight so far below the best is raised to this. It is as good as 0, and products of two stay normal
// numbers.
inline constexpr double kLeastLogWeight = -250;

// The steps from cuts 1 to i.
constexpr Index triangle(Index i) { return i * (i + 1) / 2; }

// Cuts are counted back from the first change after a block, which is cut 0, so that short blocks line up. A
// short block is filled up with the change before it. Arrays are (cuts, lanes) unless they say otherwise.
struct Blocks {
  static constexpr Index kWidth = Doubles::kWidth;
  // The steps of longer blocks would not stay in the cache, so they are worked out again when they are
  // needed.
  static constexpr Index kMostStored = 64;

  Index cuts = 0;
  std::array<Index, kWidth> sizes{};  // the cuts after cut 0 that each block has; 0 in a spare lane
  std::vector<Index> positions;       // (lanes, cuts)
  AlignedVector<double> log_odds;     // the prior odds of the cut
  AlignedVector<double> log_rest;     // output: the odds times the weight of all that can follow the cut
  AlignedVector<double> totals;       // output: the sum of the cut's steps
  AlignedVector<double> steps;        // output: see steps_from
  AlignedVector<double> fields;       // scratch
  Upcoming upcoming;

  void resize(Index count) {
    cuts = count;
    const auto grow = [](auto& array, Index size) { array.resize(std::max(length(array), size)); };
    grow(positions, cuts * kWidth);
    for (auto* array : {&log_odds, &log_rest, &totals}) grow(*array, (cuts + 2 * kWidth) * kWidth);
    grow(steps, ((stored() ? cuts * (cuts - 1) / 2 : cuts) + 8) * kWidth);
  }

  // They repeat the last block.
  void fill_spare_lanes(Index used) {
    for (Index k = used * cuts; k < kWidth * cuts; ++k) positions[k] = positions[k - cuts];
  }

  bool stored() const { return cuts <= kMostStored; }

  // (i, lanes): the weight with which each cut is the next change after cut i.
  double* steps_from(Index i) { return &steps[stored() ? i * (i - 1) / 2 * kWidth : 0]; }

  // Takes the steps from some cuts, which hold log P(i, k), and sets those cuts' outputs. Meanwhile rest(i)
  // is the weight of its best segmentation times a total from 1 to 2^i, so that no exponential waits for
  // another.
  PYBASIC_KERNEL void reduce(Interval own, Reduction reduction) {
    double* const rest = log_rest.data();
    double* const sums = totals.data();
    Doubles(0.0).store(rest);
    for (Index i = own.start; i < own.end; ++i) {
      double* const terms = steps_from(i);
      const auto term = [&](Index k) { return Doubles::load(terms + k) + Doubles::load(rest + k); };
      Doubles best = term(0);
      for (Index k = kWidth; k < i * kWidth; k += kWidth) best = max(best, term(k));
      (best + Doubles::load(&log_odds[i * kWidth])).store(rest + (i * kWidth));
      for (Index k = 0; reduction == Reduction::kSum && k < i * kWidth; k += kWidth)
        max(term(k) - best, kLeastLogWeight).store(terms + k);
    }
    if (reduction == Reduction::kMax) return;
    using Four = Interleaved<double, 4>;
    const double* const stop = steps_from(own.end - 1) + ((own.end - 1) * kWidth);
    for (double* terms = steps_from(own.start); terms < stop; terms += Four::kWidth) {
      quick_exp(Four::load(terms)).store(terms);
      upcoming.fetch(1);
    }
    for (Index i = own.start; i < own.end; ++i) {
      double* const terms = steps_from(i);
      Doubles total = 0.0;
      for (Index k = 0; k < own.start * kWidth; k += kWidth) total += Doubles::load(terms + k);
      for (Index k = own.start * kWidth; k < i * kWidth; k += kWidth) {
        const Doubles weight = Doubles::load(terms + k) * Doubles::load(sums + k);
        weight.store(terms + k);
        total += weight;
      }
      total.store(sums + (i * kWidth));
    }
    for (Index k = own.start * kWidth; k < own.end * kWidth; k += kWidth)
      (Doubles::load(rest + k) + quick_log(Doubles::load(sums + k))).store(rest + k);
  }
};

struct StepCuts {
  std::uint8_t from = 0;
  std::uint8_t to = 0;
};

// The cuts of each stored step, and of a few more.
inline constexpr auto kSteps = [] {
  std::array<StepCuts, triangle(Blocks::kMostStored)> steps{};
  for (std::uint8_t i = 1; i <= Blocks::kMostStored; ++i) {
    for (std::uint8_t k = 0; k < i; ++k) steps[triangle(i - 1) + k] = {i, k};
  }
  return steps;
}();

}  // namespace pybasic::basic

// The O(B²) recursion of the row step, where most of the time goes.
//
//   rest(i) = odds(i) × [P(i, end) + Σ_{k after i} P(i, k) rest(k)]
//
// It runs backwards, so it needs only the first change after its block. A sweep from left to right has not
// touched that change yet, so several blocks of a row can be solved at once, one in each vector lane.
#pragma once

#include <algorithm>

#include "pybasic/basic/sequence.hpp"

namespace pybasic::basic {

template <class Model, class Sums>
class BlockRecursion {
 public:
  BlockRecursion(const Model& model, const Sums& sums, Blocks& blocks)
      : model_(model), sums_(sums), blocks_(blocks) {
    blocks.fields.resize(std::max(length(blocks.fields), kFields * (blocks.cuts + kCount) * kWidth));
    fields_ = blocks.fields.data();
  }

  PYBASIC_KERNEL void run(Reduction reduction, Team& team) {
    for (Index i = 0; i < blocks_.cuts; ++i) gather(i);
    const Index together = blocks_.stored() ? blocks_.cuts - 1 : 1;
    for (Index first = 1; first < blocks_.cuts; first += together) {
      weigh_segments({first, first + together});
      blocks_.reduce({first, first + together}, reduction);
      if (first % 256 == 0) team.advance();
    }
  }

 private:
  static constexpr Index kWidth = Doubles::kWidth;
  static constexpr Index kFields = Sums::kFields;
  static constexpr Index kCount = 4;  // segments at a time
  using Step = Interleaved<double, kCount>;

  void gather(Index i) {
    const auto cuts = array_of<kWidth>(
        [&](Index lane) { return sums_[blocks_.positions[(lane * blocks_.cuts) + i]].data(); });
    for (Index f = 0; f < kFields; ++f)
      Doubles::gather([&](Index lane) {
        return cuts[lane][f];
      }).store(fields_ + (((i * kFields) + f) * kWidth));
  }

  // Sets the steps from these cuts to log P(i, k). They are taken as one list, so no register is left idle.
  void weigh_segments(Interval cuts) {
    constexpr Index kStride = kFields * kWidth;
    const double* const last = fields_ + ((cuts.end - 1) * kStride);
    const double* start = fields_ + (cuts.start * kStride);
    const double* end = fields_;
    double* const stop = blocks_.steps_from(cuts.end - 1) + ((cuts.end - 1) * kWidth);
    for (double* out = blocks_.steps_from(cuts.start); out < stop; out += Step::kWidth) {
      std::array<const double*, kCount> starts{}, ends{};
      for (Index n = 0; n < kCount; ++n) {
        starts[n] = std::min(start, last);
        ends[n] = std::exchange(end, end + kStride);
        start += end == start ? kStride : 0;
        end = end == starts[n] ? fields_ : end;
      }
      const auto load = [](const auto& cut) {
        return array_of<kFields>([&](Index f) {
          return Step::each([&](auto n) { return Doubles::load(cut[n] + (f * kWidth)); });
        });
      };
      model_.log_marginal(sums_.template between<Step>(load(starts), load(ends))).store(out);
    }
  }

  const Model model_;  // a copy, which no store can alter, so that it stays in registers
  const Sums& sums_;
  Blocks& blocks_;
  double* fields_;  // (cuts, fields, lanes): what the sums know at each cut
};

}  // namespace pybasic::basic

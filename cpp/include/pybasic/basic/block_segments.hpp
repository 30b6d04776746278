// The marginal likelihoods of all segments within some blocks, where most of the time goes.
#pragma once

#include <algorithm>

#include "pybasic/basic/sequence.hpp"
#include "pybasic/core/gather.hpp"

namespace pybasic::basic {

template <class Model, class Sums>
class BlockSegments {
 public:
  BlockSegments(const Model& model, const Sums& sums, double power, Blocks& blocks)
      : model_(model), sums_(sums), power_(power), blocks_(blocks) {
    blocks.fields.resize(std::max(length(blocks.fields), kFields * (blocks.cuts + kCount) * kWidth));
    fields_ = blocks.fields.data();
  }

  // Sets the steps from these cuts to log P(i, k). The stretches of cuts must follow each other, from cut 1.
  PYBASIC_KERNEL void run(Interval cuts) {
    for (Index i = cuts.start == 1 ? 0 : cuts.start; i < cuts.end; ++i) gather(i);
    weigh_segments(cuts);
  }

 private:
  static constexpr Index kWidth = Doubles::kWidth;
  static constexpr Index kFields = Sums::kFields;
  static constexpr Index kCount = kFields > 20 ? 2 : 4;  // segments at a time
  using Step = Interleaved<double, kCount>;

  void gather(Index i) {
    const auto cuts = array_of<kWidth>(
        [&](Index lane) { return sums_[blocks_.positions[(lane * blocks_.cuts) + i]].data(); });
    const auto fields = transposed<kFields>(cuts);
#pragma GCC unroll 128
    for (Index f = 0; f < kFields; ++f) fields[f].store(fields_ + (((i * kFields) + f) * kWidth));
  }

  // The segments are taken as one list, so no register is left idle.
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
      (model_.log_marginal(sums_.template between<Step>(load(starts), load(ends))) * power_).store(out);
      blocks_.upcoming.fetch(kCount - 1);
    }
  }

  const Model model_;  // a copy, which no store can alter, so that it stays in registers
  const Sums& sums_;
  const double power_;
  Blocks& blocks_;
  double* fields_;  // (cuts, fields, lanes): what the sums know at each cut
};

}  // namespace pybasic::basic

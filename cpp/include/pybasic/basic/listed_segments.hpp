// The steps of blocks that would leave most lanes idle, as in a row with few candidates.
#pragma once

#include <algorithm>
#include <vector>

#include "pybasic/basic/sequence.hpp"

namespace pybasic::basic {

// All their segments make one list, which fills the lanes. Each segment then has to fetch its own cuts.
class ListedSegments {
 public:
  static bool suit(const Blocks& blocks) {
    return blocks.stored() && 2 * count(blocks) < kWidth * triangle(blocks.cuts - 1);
  }

  // As Sequence::weigh for all cuts. The steps beyond a block's own, and in a spare lane, are 0.
  void weigh(const Sequence& sequence, Blocks& blocks) {
    const Index total = count(blocks);
    for (auto* array : {&starts_, &ends_}) array->resize(std::max(length(*array), total));
    logs_.resize(starts_.size() + kWidth);
    for (Index lane = 0, n = 0; lane < kWidth; ++lane) {
      const Index* const positions = &blocks.positions[lane * blocks.cuts];
      for (Index step = 0; step < triangle(blocks.sizes[lane]); ++step, ++n) {
        starts_[n] = positions[kSteps[step].from];
        ends_[n] = positions[kSteps[step].to];
      }
    }
    for (Index n = 0; n < total; n += kAtOnce) {
      blocks.upcoming.fetch(3);
      sequence.log_marginals({&starts_[n], std::min(kAtOnce, total - n)}, &ends_[n], &logs_[n]);
    }
    std::fill_n(blocks.steps.begin(), triangle(blocks.cuts - 1) * kWidth, 0.0);
    for (Index lane = 0, n = 0; lane < kWidth; ++lane) {
      for (Index step = 0; step < triangle(blocks.sizes[lane]); ++step)
        blocks.steps[(step * kWidth) + lane] = logs_[n++];
    }
  }

 private:
  static constexpr Index kWidth = Blocks::kWidth;
  static constexpr Index kAtOnce = 2 * kWidth;

  static Index count(const Blocks& blocks) {
    Index total = 0;
    for (const Index size : blocks.sizes) total += triangle(size);
    return total;
  }

  std::vector<Index> starts_, ends_;
  std::vector<double> logs_;
};

}  // namespace pybasic::basic

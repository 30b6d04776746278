// One sequence on its own, under a steady hazard: its evidence, with the changes summed out.
#pragma once

#include <algorithm>
#include <vector>

#include "pybasic/basic/sequence.hpp"

namespace pybasic::basic {

// The forward recursion over the start of the current segment. It follows every recent start, and of older
// ones the likeliest in each of a few stretches that double in length. So a row costs O(log T), and the
// evidence is a lower bound.
class Alone {
 public:
  // Each length of stretch has up to `crowd` of them.
  Alone(const Sequence& sequence, double hazard, Index crowd)
      : sequence_(sequence),
        log_odds_(std::log(hazard / (1 - hazard))),
        log_stay_(std::log1p(-hazard)),
        crowd_(crowd) {}

  double run(Interval group) {
    starts_.clear();
    paths_.clear();
    double evidence = 0;
    for (Index t = group.start; t < group.end; ++t) {
      starts_.push_back(t);
      paths_.push_back({t == group.start ? 0 : evidence + log_odds_, 0});
      evidence = up_to(t + 1);
      thin();
    }
    return evidence + (log_stay_ * static_cast<double>(group.size() - 1));
  }

 private:
  struct Path {
    double log_weight = 0;  // of all segmentations up to a start
    int doublings = 0;      // of the stretch that it stands for
  };

  double up_to(Index end) {
    const Index count = length(starts_);
    ends_.assign(count, end);
    logs_.resize(count + Doubles::kWidth);
    sequence_.log_marginals(starts_, ends_.data(), logs_.data());
    double highest = -kInfinity;
    for (Index i = 0; i < count; ++i) highest = std::max(highest, logs_[i] += paths_[i].log_weight);
    std::fill(logs_.begin() + count, logs_.end(), kLowest);
    Doubles sum = 0.0;
    for (Index i = 0; i < count; i += Doubles::kWidth) sum += quick_exp(Doubles::load(&logs_[i]) - highest);
    return highest + std::log(sum.sum());
  }

  // Where too many stretches have one length, the two oldest become one.
  void thin() {
    for (Index i = length(paths_) - 1 - crowd_; i >= 0 && paths_[i].doublings == paths_[i + crowd_].doublings;
         i -= crowd_) {
      const Index kept = logs_[i] >= logs_[i + 1] ? i : i + 1;
      const Index dropped = (2 * i) + 1 - kept;
      ++paths_[kept].doublings;
      paths_.erase(paths_.begin() + dropped);
      starts_.erase(starts_.begin() + dropped);
      logs_.erase(logs_.begin() + dropped);
    }
  }

  const Sequence& sequence_;
  double log_odds_, log_stay_;
  Index crowd_;
  std::vector<Index> starts_, ends_;
  std::vector<Path> paths_;
  std::vector<double> logs_;
};

}  // namespace pybasic::basic

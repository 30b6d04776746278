// One sequence on its own, under a steady hazard: its evidence with the changes summed out, and its best
// changes.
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

  // Returns the group's log evidence, and adds its best changes to `changes`.
  double run(Interval group, std::vector<Index>& changes) {
    starts_.clear();
    paths_.clear();
    std::vector<Index> best_start(group.size());  // of the segment that ends with each row
    Path ended{};
    for (Index t = group.start; t < group.end; ++t) {
      const double price = t == group.start ? 0 : log_odds_;
      starts_.push_back(t);
      paths_.push_back({ended.total + price, ended.best + price, 0});
      ended = extend(t + 1, best_start[t - group.start]);
      thin();
    }
    const Index known = length(changes);
    for (Index t = best_start.back(); t > group.start; t = best_start[t - 1 - group.start])
      changes.push_back(t);
    std::reverse(changes.begin() + known, changes.end());
    return ended.total + (log_stay_ * static_cast<double>(group.size() - 1));
  }

 private:
  struct Path {
    double total = 0;  // the log weight of all segmentations up to a start
    double best = 0;   // and of the best one
    int doublings = 0;
  };

  Path extend(Index end, Index& best_start) {
    const Index count = length(starts_);
    ends_.assign(count, end);
    logs_.resize(count + Doubles::kWidth);
    sequence_.log_marginals(starts_, ends_.data(), logs_.data());
    Path ended{-kInfinity, -kInfinity, 0};
    for (Index i = 0; i < count; ++i) {
      if (logs_[i] + paths_[i].best > ended.best) {
        ended.best = logs_[i] + paths_[i].best;
        best_start = starts_[i];
      }
      logs_[i] += paths_[i].total;
      ended.total = std::max(ended.total, logs_[i]);
    }
    std::fill(logs_.begin() + count, logs_.end(), kLowest);
    Doubles sum = 0.0;
    for (Index i = 0; i < count; i += Doubles::kWidth)
      sum += quick_exp(Doubles::load(&logs_[i]) - ended.total);
    ended.total += std::log(sum.sum());
    return ended;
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

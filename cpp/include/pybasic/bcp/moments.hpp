// The posterior mean and variance of the level at each position, at a cost of O(blocks × log n) a draw.
#pragma once

#include <utility>
#include <vector>

#include "pybasic/bcp/partition.hpp"
#include "pybasic/bcp/posterior.hpp"

namespace pybasic::bcp {

// Over some draws: the mean and the scatter of E[μ | partition], and the sum of Var(μ | partition).
struct LevelMoments {
  double draws = 0;
  double mean = 0;
  double scatter = 0;
  double spread = 0;

  void merge(const LevelMoments& other) {
    if (other.draws == 0) return;
    const double share = other.draws / (draws + other.draws);
    const double gap = other.mean - mean;
    mean += share * gap;
    scatter += other.scatter + (gap * gap * share * draws);
    spread += other.spread;
    draws += other.draws;
  }

  double variance_of_means() const { return scatter / draws; }
  double variance() const { return (scatter + spread) / draws; }
};

// A binary tree over the positions, whose nodes hold the blocks that cover them. Running sums of differences
// would be simpler, but they lose the variance when the steps dwarf the noise.
class MomentTree {
 public:
  explicit MomentTree(Index count) : count_(count), nodes_(2 * count) {}

  void add(const Partition& partition, const Levels& levels) {
    for (Index start = 0; start < count_; start = partition.next(start)) {
      const Interval block{start, partition.next(start)};
      const double mean = partition.mean(block.start, block.end);
      const double spread = (levels.per_square * mean * mean) +
                            (levels.per_length / static_cast<double>(block.size())) + levels.shared;
      cover(block, {1, (1 - levels.shrinkage) * mean, 0, spread});
    }
  }

  std::vector<LevelMoments> by_position() && {
    for (Index node = 2; node < length(nodes_); ++node) nodes_[node].merge(nodes_[node / 2]);
    nodes_.erase(nodes_.begin(), nodes_.begin() + count_);
    return std::move(nodes_);
  }

 private:
  void cover(Interval block, const LevelMoments& moments) {
    for (Index low = block.start + count_, high = block.end + count_; low < high; low /= 2, high /= 2) {
      if (low % 2 == 1) nodes_[low++].merge(moments);
      if (high % 2 == 1) nodes_[--high].merge(moments);
    }
  }

  Index count_;
  std::vector<LevelMoments> nodes_;  // node i has the children 2i and 2i + 1; position t is node count + t
};

}  // namespace pybasic::bcp

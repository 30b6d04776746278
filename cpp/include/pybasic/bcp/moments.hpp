// The posterior mean and variance of the level at each position, at a cost of O(blocks) a draw.
#pragma once

#include <algorithm>
#include <vector>

#include "pybasic/bcp/partition.hpp"
#include "pybasic/bcp/posterior.hpp"

namespace pybasic::bcp {

// Averages over the draws of E[μ | partition], its square, and Var(μ | partition).
struct Moments {
  double mean = 0;
  double square = 0;
  double spread = 0;

  void add(const Moments& other, double weight) {
    mean += weight * other.mean;
    square += weight * other.square;
    spread += weight * other.spread;
  }

  double variance_of_means() const { return std::max(square - (mean * mean), 0.0); }
  double variance() const { return variance_of_means() + std::max(spread, 0.0); }
};

class MomentSums {
 public:
  explicit MomentSums(Index count) : steps_(count + 1) {}

  void add(const Partition& partition, const Levels& levels) {
    for (Index start = 0; start < partition.size(); start = partition.next(start)) {
      const Index end = partition.next(start);
      const double mean = partition.mean(start, end);
      const double level = (1 - levels.shrinkage) * mean;
      const double spread = (levels.per_square * mean * mean) +
                            (levels.per_length / static_cast<double>(end - start)) + levels.shared;
      steps_[start].add({level, level * level, spread}, 1);
      steps_[end].add({level, level * level, spread}, -1);
    }
    ++draws_;
  }

  std::vector<Moments> averages() const {
    std::vector<Moments> result(steps_.size() - 1);
    Moments running;
    for (Index i = 0; i < length(result); ++i) {
      running.add(steps_[i], 1 / draws_);
      result[i] = running;
    }
    return result;
  }

 private:
  std::vector<Moments> steps_;  // the sums' differences from one position to the next
  double draws_ = 0;
};

}  // namespace pybasic::bcp

// The stored filters of one group. Read backwards, they are a Markov chain over segments.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "pybasic/bard/hidden_process.hpp"

namespace pybasic::bard {

// A segment's start, and its probability given the segment's kind, its end and the data up to that end.
struct Link {
  std::int32_t start = 0;
  float share = 0;
};

// Positions count from the group's start.
struct Lattice {
  explicit Lattice(Index positions = 0) : links(positions + 1), after_abnormal(positions + 1) {}

  Index positions() const { return length(links) - 1; }

  // P(the segment before one of kind `next` that starts at t is of kind `previous` | data before t)
  double preceded_by(Index previous, Index next, Index t) const {
    return previous == kAbnormal ? after_abnormal[t][next] : 1 - after_abnormal[t][next];
  }
  // The group's end stands for the start of a normal segment.
  static constexpr Index kBeyond = kNormal;

  std::vector<ByKind<std::vector<Link>>> links;  // by end, then kind
  std::vector<ByKind<double>> after_abnormal;    // by start, then kind
  double log_ratio = 0;                          // log P(data) − log P(data | all normal)
  Index particles = 0;                           // summed over the positions
  Index most_particles = 0;
};

}  // namespace pybasic::bard

// Step 1: renews each sequence given the others, block by block. A Rule makes it a sampler or a maximiser.
#pragma once

#include <atomic>
#include <chrono>
#include <utility>
#include <vector>

#include "pybasic/basic/posterior.hpp"

namespace pybasic::basic {

// Sequence j + 1 may enter a batch of blocks once sequence j has left it. This wavefront gives the result of
// the paper's plain order, sequence by sequence and left to right, on any number of threads.
//
// A Rule has:
//   reduction()                  what the recursion does with the segmentations that follow a cut
//   admits(t, count)             whether so many sequences may change at t
//   for_block(j, start)          the rule for one block, which has:
//   pick(log_weights, log_none)  chooses an index, or their number for none; −∞ fills their last register
//   merge(a, b)                  the log odds of at least one change at two positions with log odds a and b
//   spread(log_odds, mark)       calls mark(i) for the changes among such positions, given at least one
class RowStep {
 public:
  RowStep(const Posterior& posterior, Changes& changes, Team& team)
      : posterior_(posterior),
        changes_(changes),
        team_(team),
        scratch_(team.size()),
        passed_(changes.sequences()) {}

  // `shift`, below the block size, moves the edges of the blocks.
  template <class Rule>
  void run(const Rule& rule, Index shift) {
    lay_out(shift);
    for (Passed& passed : passed_) passed.blocks.store(0, std::memory_order_relaxed);
    // A thread needs a batch to itself and one of slack.
    const Index workers =
        std::clamp<Index>((length(spans_) + kBatch - 1) / kBatch / 2, 1, alone_ > 0 ? 1 : team_.size());
    std::atomic<Index> next{0};
    const auto began = Clock::now();
    team_.for_each(workers, [&](Index /*task*/, Index worker) {
      for (Index j = next++; j < changes_.sequences(); j = next++) renew_row(j, rule, scratch_[worker]);
    });
    // On a busy machine a thread that is put to sleep holds up all the others, and one alone is then faster.
    Clock::duration waited{};
    for (Scratch& scratch : scratch_) waited += std::exchange(scratch.waited, {});
    alone_ = 3 * waited > workers * (Clock::now() - began) ? kRunsAlone : alone_ - 1;
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr Index kBatch = Floats::kWidth;
  static constexpr Index kRunsAlone = 4;

  struct alignas(64) Passed {
    std::atomic<Index> blocks{0};
  };

  struct alignas(64) Scratch {
    std::array<Block, kBatch> blocks;
    std::array<Index, kBatch> ends{};         // the rank of the first change after each block
    std::array<double, kBatch> references{};  // what was subtracted from each block's log_tail
    std::vector<double> weights, gap;
    Workspace workspace;
    Clock::duration waited{};
  };

  void lay_out(Index shift) {
    const Index block = posterior_.block();
    spans_.clear();
    for (const Interval& group : changes_.groups()) {
      Index size = group.size() - 1 <= block ? block : block - shift;
      for (Index start = group.start + 1; start < group.end; start += std::exchange(size, block)) {
        spans_.push_back({start, std::min(start + size, group.end)});
      }
    }
  }

  template <class Rule>
  void renew_row(Index j, const Rule& rule, Scratch& scratch) {
    for (Index first = 0; first < length(spans_); first += kBatch) {
      const Index count = std::min(kBatch, length(spans_) - first);
      if (j > 0) wait_for(passed_[j - 1], first, scratch);
      for (Index b = 0; b < count; ++b) weigh_tails(j, spans_[first + b], b, scratch);
      for (Index b = 0; b < count; ++b) clear(j, spans_[first + b]);
      for (Index b = 0; b < count; ++b) weigh_cuts(j, spans_[first + b], rule, scratch.blocks[b]);
      posterior_.sequence(j).solve({scratch.blocks.data(), count}, rule.reduction(), scratch.workspace,
                                   team_);
      for (Index b = 0; b < count; ++b) {
        auto local = rule.for_block(j, spans_[first + b].start);
        place(j, spans_[first + b], b, local, scratch);
      }
      passed_[j].blocks.store(first + count, std::memory_order_release);
      if (first % (16 * kBatch) == 0) team_.advance();
    }
  }

  void wait_for(const Passed& ahead, Index block, Scratch& scratch) {
    const auto ready = [&] { return ahead.blocks.load(std::memory_order_acquire) > block; };
    if (ready()) return;
    const auto began = Clock::now();
    team_.wait_until(ready);
    scratch.waited += Clock::now() - began;
  }

  // The last segment reaches out to the next change. Its far part may be long, and is taken out in doubles.
  void weigh_tails(Index j, Interval span, Index b, Scratch& scratch) const {
    const Sequence& sequence = posterior_.sequence(j);
    Block& block = scratch.blocks[b];
    block.first = sequence.rank(span.start);
    block.size = sequence.rank(span.end - 1) - block.first + 1;
    if (const Index room = block.size + (2 * Doubles::kWidth); length(block.log_rest) < room) {
      for (auto* array : {&block.log_odds, &block.log_tail, &block.log_rest}) array->resize(room);
      if (length(scratch.weights) < room) scratch.weights.resize(room);
    }
    scratch.ends[b] = sequence.rank(changes_.row(j).next(span.end - 1));
    scratch.references[b] = sequence.log_marginal(block.first + block.size - 1, scratch.ends[b]);
    sequence.log_tails(block.first, scratch.ends[b], block.size, scratch.references[b],
                       block.log_tail.data());
    Doubles(-kInfinity).store(&block.log_rest[block.size]);
  }

  void clear(Index j, Interval span) {
    const PositionSet& row = changes_.row(j);
    for (Index t = row.next(span.start - 1); t < span.end; t = row.next(t)) changes_.flip(t, j);
  }

  template <class Rule>
  double log_odds(Index t, const Rule& rule) const {
    const Index others = changes_.count(t);
    return rule.admits(t, others + 1) ? posterior_.prior().log_odds(others) : kLowest;
  }

  // Positions with only missing cells between them are one cut.
  template <class Rule>
  void weigh_cuts(Index j, Interval span, const Rule& rule, Block& block) const {
    if (block.size == span.size()) {
      for (Index i = 0; i < block.size; ++i) block.log_odds[i] = log_odds(span.start + i, rule);
      return;
    }
    const Sequence& sequence = posterior_.sequence(j);
    for (Index t = span.start; t < span.end; ++t) {
      double& odds = block.log_odds[sequence.rank(t) - block.first];
      odds = t > span.start && sequence.rank(t - 1) == sequence.rank(t) ? rule.merge(odds, log_odds(t, rule))
                                                                        : log_odds(t, rule);
    }
  }

  // Walks forwards from the last change before the block.
  template <class Rule>
  void place(Index j, Interval span, Index b, Rule& rule, Scratch& scratch) {
    const Sequence& sequence = posterior_.sequence(j);
    const Block& block = scratch.blocks[b];
    double* const weights = scratch.weights.data();
    Index start = sequence.rank(changes_.row(j).previous(span.start));
    for (Index open = 0; open < block.size;) {
      const Index count = block.size - open;
      sequence.log_heads(start, block.first + open, count, &block.log_rest[open], weights);
      const Index step =
          rule.pick({weights, count}, sequence.log_marginal(start, scratch.ends[b]) - scratch.references[b]);
      if (step == count) return;
      open += step + 1;
      start = block.first + open - 1;
      span.start = cut(j, span, start, rule, scratch.gap);
    }
  }

  // Puts the changes at the positions of one rank, and returns the position after them.
  template <class Rule>
  Index cut(Index j, Interval span, Index rank, Rule& rule, std::vector<double>& gap) {
    const Sequence& sequence = posterior_.sequence(j);
    Index first = span.start + (rank - sequence.rank(span.start));
    while (sequence.rank(first) < rank) ++first;
    gap.clear();
    for (Index t = first; t < span.end && sequence.rank(t) == rank; ++t) gap.push_back(log_odds(t, rule));
    if (gap.size() == 1) {
      changes_.flip(first, j);
    } else {
      rule.spread(gap, [&](Index i) { changes_.flip(first + i, j); });
    }
    return first + length(gap);
  }

  const Posterior& posterior_;
  Changes& changes_;
  Team& team_;
  std::vector<Interval> spans_;  // the positions of each block
  std::vector<Scratch> scratch_;
  std::vector<Passed> passed_;
  Index alone_ = 0;  // runs still to be made on one thread
};

}  // namespace pybasic::basic

// Step 1: renews each sequence given the others, block by block. A Rule makes it a sampler or a maximiser.
#pragma once

#include <atomic>
#include <chrono>
#include <utility>
#include <vector>

#include "pybasic/basic/candidates.hpp"
#include "pybasic/basic/posterior.hpp"

namespace pybasic::basic {

// Sequence j + 1 may enter a stretch once sequence j has left it. This wavefront gives the result of the
// paper's plain order, sequence by sequence and left to right, on any number of threads.
//
// A Rule has:
//   kReduction                   what the recursion does with the segmentations that follow a cut
//   admits(t, count)             whether so many sequences may change at t
//   for_row(j)                   the rule for one row, which has:
//   random()                     the stream from which its candidates are drawn
//   pick(log_weights, log_none)  chooses an index, or their number for none; −∞ fills their last register.
//                                A sampler leaves the probabilities in place of the weights
class RowStep {
 public:
  RowStep(const Posterior& posterior, Changes& changes, Candidates& candidates, Team& team)
      : posterior_(posterior),
        changes_(changes),
        candidates_(candidates),
        team_(team),
        scratch_(team.size()),
        passed_(changes.sequences()) {}

  // A block holds `block` candidates. `shift`, which is less, moves the edges of the blocks.
  template <class Rule>
  void run(const Rule& rule, Index block, Index shift) {
    require(block >= 1, "a block needs at least one position");
    for (Passed& passed : passed_) passed.position.store(0, std::memory_order_relaxed);
    const Index workers = std::clamp<Index>(changes_.positions() / kShortestShare, 1,
                                            alone_ > 0 ? 1 : std::min(team_.size(), changes_.sequences()));
    std::atomic<Index> next{0};
    const auto began = Clock::now();
    team_.for_each(workers, [&](Index /*task*/, Index worker) {
      for (Index j = next++; j < changes_.sequences(); j = next++) {
        auto own = rule.for_row(j);
        lay_out(j, own.random(), block, shift, scratch_[worker]);
        renew_row(j, own, scratch_[worker]);
      }
    });
    // On a busy machine a thread that is put to sleep holds up all the others, and one alone is then faster.
    Clock::duration waited{};
    for (Scratch& scratch : scratch_) waited += std::exchange(scratch.waited, {});
    alone_ = 3 * waited > workers * (Clock::now() - began) ? kRunsAlone : alone_ - 1;
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr Index kBatch = Doubles::kWidth;
  static constexpr Index kShortestShare = 500;  // positions for each thread; with fewer they mostly wait
  static constexpr Index kRunsAlone = 4;

  struct alignas(64) Passed {
    std::atomic<Index> position{0};
  };

  struct alignas(64) Scratch {
    std::vector<Index> cuts;      // the row's candidates
    std::vector<Interval> spans;  // the stretch of them in each block
    std::array<Block, kBatch> blocks;
    std::vector<double> weights;
    AlignedVector<double> memory;
    Clock::duration waited{};
  };

  void lay_out(Index j, Random& random, Index block, Index shift, Scratch& scratch) const {
    scratch.cuts.clear();
    scratch.spans.clear();
    for (const Interval& group : changes_.groups()) {
      Index start = length(scratch.cuts);
      candidates_.draw_row(j, changes_, group, random, scratch.cuts);
      const Index end = length(scratch.cuts);
      for (Index size = end - start <= block ? block : block - shift; start < end;
           start += std::exchange(size, block)) {
        scratch.spans.push_back({start, std::min(start + size, end)});
      }
    }
  }

  template <class Rule>
  void renew_row(Index j, Rule& rule, Scratch& scratch) {
    for (Index first = 0; first < length(scratch.spans); first += kBatch) {
      const Span<Block> blocks(scratch.blocks.data(), std::min(kBatch, length(scratch.spans) - first));
      const Index reached = scratch.cuts[scratch.spans[first + blocks.size() - 1].end - 1] + 1;
      wait_for(j, reached, scratch);
      for (Index b = 0; b < blocks.size(); ++b) open(j, scratch.spans[first + b], rule, blocks[b], scratch);
      posterior_.sequence(j).solve(blocks, Rule::kReduction, scratch.memory, team_);
      for (const Block& block : blocks) place(j, block, rule, scratch.weights.data());
      passed_[j].position.store(reached, std::memory_order_release);
      if (first % (64 * kBatch) == 0) team_.advance();
    }
    wait_for(j, changes_.positions(), scratch);
    passed_[j].position.store(changes_.positions(), std::memory_order_release);
  }

  void wait_for(Index j, Index position, Scratch& scratch) {
    const auto ready = [&] { return passed_[j - 1].position.load(std::memory_order_acquire) >= position; };
    if (j == 0 || ready()) return;
    const auto began = Clock::now();
    team_.wait_until(ready);
    scratch.waited += Clock::now() - began;
  }

  // Takes the row's changes out of a block, and weighs its cuts.
  template <class Rule>
  void open(Index j, Interval span, const Rule& rule, Block& block, Scratch& scratch) {
    block.cuts = Span<const Index>(scratch.cuts).slice(span.start, span.end);
    block.end = changes_.row(j).next(block.cuts[span.size() - 1]);
    for (auto* array : {&block.log_odds, &block.log_rest, &scratch.weights})
      array->resize(std::max(length(*array), span.size() + (2 * Doubles::kWidth)));
    Doubles(-kInfinity).store(&block.log_rest[span.size()]);
    for (Index i = 0; i < span.size(); ++i) {
      const Index t = block.cuts[i];
      if (changes_.row(j).contains(t)) changes_.flip(t, j);
      const Index others = changes_.count(t);
      block.log_odds[i] = rule.admits(t, others + 1)
                              ? posterior_.prior().log_odds(others) + candidates_.log_rarity(t, j)
                              : kLowest;
    }
  }

  // Walks forwards from the last change before the block. The probabilities of being the next change add up
  // to an unbiased estimate of a cut's probability of being one.
  template <class Rule>
  void place(Index j, const Block& block, Rule& rule, double* weights) {
    const Sequence& sequence = posterior_.sequence(j);
    float* const sums = candidates_.sums(j);
    Index start = changes_.row(j).previous(block.cuts[0]);
    for (Index first = 0; first < block.cuts.size();) {
      const auto cuts = block.cuts.slice(first, block.cuts.size());
      sequence.log_heads(start, cuts, &block.log_rest[first], weights);
      const Index step = rule.pick({weights, cuts.size()}, sequence.log_marginal(start, block.end));
      for (Index i = 0; sums != nullptr && i < cuts.size(); ++i)
        sums[cuts[i]] += static_cast<float>(weights[i]);
      if (step == cuts.size()) return;
      start = cuts[step];
      changes_.flip(start, j);
      first += step + 1;
    }
  }

  const Posterior& posterior_;
  Changes& changes_;
  Candidates& candidates_;
  Team& team_;
  std::vector<Scratch> scratch_;
  std::vector<Passed> passed_;
  Index alone_ = 0;  // runs still to be made on one thread
};

}  // namespace pybasic::basic

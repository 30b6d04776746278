// Step 1: renews each sequence given the others, block by block. A Rule makes it a sampler or a maximiser.
#pragma once

#include <atomic>
#include <chrono>
#include <utility>
#include <vector>

#include "pybasic/basic/candidates.hpp"
#include "pybasic/basic/posterior.hpp"

namespace pybasic::basic {

// How a row's candidates are cut into blocks.
struct Layout {
  Index block = 1;       // candidates in each
  double shift = 0;      // of their edges, as a share of a block
  bool elastic = false;  // whether blocks may be up to half as long again, or shorter, to fill eight lanes

  Index block_for(Index candidates, Index groups) const {
    if (!elastic || candidates < 7 * block || groups > 1) return block;
    const Index batches = (candidates + (4 * block)) / (8 * block);
    return 1 + ((candidates - 1) / ((8 * batches) - 1));
  }
};

// Sequence j + 1 may enter a stretch once sequence j has left it. This wavefront gives the result of the
// paper's plain order, sequence by sequence and left to right, on any number of threads.
//
// A Rule has:
//   kReduction                   what the recursion does with the segmentations that follow a cut
//   admits(t, count)             whether so many sequences may change at t
//   for_row(j)                   the rule for one row, which has:
//   random()                     the stream from which its candidates are drawn
//   pick(log_weights, shares)    chooses the next change; −∞ fills the weights' last register
// A sampler also has follow() and finish(), which use the recursion's stored steps.
class RowStep {
 public:
  RowStep(const Posterior& posterior, Changes& changes, const Candidates& candidates, ThreadPool& pool)
      : posterior_(posterior),
        changes_(changes),
        candidates_(candidates),
        pool_(pool),
        scratch_(pool.size()),
        passed_(changes.sequences()) {}

  template <class Rule>
  void run(const Rule& rule, Layout layout) {
    require(layout.block >= 1, "a block needs at least one position");
    for (Passed& passed : passed_) passed.position.store(0, std::memory_order_relaxed);
    const Index workers = std::clamp<Index>(changes_.positions() / kShortestShare, 1,
                                            alone_ > 0 ? 1 : std::min(pool_.size(), changes_.sequences()));
    std::atomic<Index> next{0};
    const auto began = Clock::now();
    pool_.for_each(workers, [&](Index /*task*/, Index worker) {
      for (Index j = next++; j < changes_.sequences(); j = next++) {
        auto own = rule.for_row(j);
        lay_out(j, own.random(), layout, scratch_[worker]);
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
    std::vector<Candidate> candidates;
    std::vector<Span<Candidate>> members;  // of each block
    Blocks blocks;
    AlignedVector<double> weights;
    AlignedVector<double> shares;  // (cuts, lanes), for a sampler's probabilities
    std::vector<Index> flips;
    Clock::duration waited{};
  };

  void lay_out(Index j, Random& random, Layout layout, Scratch& scratch) const {
    const Index count = candidates_.draw_row(j, changes_, random, scratch.candidates);
    const Index block = layout.block_for(count, length(changes_.groups()));
    const auto shift = static_cast<Index>(layout.shift * static_cast<double>(block));
    scratch.members.clear();
    Candidate* start = scratch.candidates.data();
    Candidate* const last = start + count;
    for (const Interval& group : changes_.groups()) {
      Candidate* const end =
          std::partition_point(start, last, [&](const Candidate& cell) { return cell.position < group.end; });
      for (Index size = end - start <= block ? block : block - shift; start < end; size = block) {
        scratch.members.emplace_back(start, std::min<Index>(size, end - start));
        start = scratch.members.back().end();
      }
    }
  }

  template <class Rule>
  void renew_row(Index j, Rule& rule, Scratch& scratch) {
    const Span<const Span<Candidate>> all(scratch.members);
    prefetch_blocks(j, all, 0);
    for (Index first = 0; first < all.size(); first += kBatch) {
      const auto members = all.slice(first, std::min(first + kBatch, all.size()));
      const Index reached = (members[members.size() - 1].end() - 1)->position + 1;
      Blocks& blocks = scratch.blocks;
      open(j, members, scratch);
      prefetch_blocks(j, all, first + kBatch);
      const Index together = blocks.stored() ? blocks.cuts - 1 : 1;
      for (Index cut = 1; cut < blocks.cuts; cut += together) {
        posterior_.sequence(j).weigh(blocks, {cut, cut + together});
        if (cut == 1) {  // only the odds depend on the other rows
          wait_for(j, reached, scratch);
          set_odds(members, rule, blocks);
        }
        blocks.reduce({cut, cut + together}, Rule::kReduction);
        if (cut % 256 == 0) pool_.advance();
      }
      for (Index lane = 0; lane < members.size(); ++lane) place(j, lane, members[lane], rule, scratch);
      passed_[j].position.store(reached, std::memory_order_release);
      if constexpr (Rule::kReduction == Reduction::kSum)
        rule.finish(scratch.blocks, members, scratch.shares.data());
      if (first % (64 * kBatch) == 0) pool_.advance();
    }
    wait_for(j, changes_.positions(), scratch);
    passed_[j].position.store(changes_.positions(), std::memory_order_release);
  }

  void prefetch_blocks(Index j, Span<const Span<Candidate>> all, Index first) const {
    if (first >= all.size()) return;
    const Sequence& sequence = posterior_.sequence(j);
    const Candidate* const end = all[std::min(first + kBatch, all.size()) - 1].end();
    for (const Candidate* cell = all[first].begin(); cell < end; ++cell)
      sequence.prefetch_cut(cell->position);
  }

  void wait_for(Index j, Index position, Scratch& scratch) {
    const auto ready = [&] { return passed_[j - 1].position.load(std::memory_order_acquire) >= position; };
    if (j == 0 || ready()) return;
    const auto began = Clock::now();
    pool_.wait_until(ready);
    scratch.waited += Clock::now() - began;
  }

  // Calls visit(i, cell) for the cuts of a lane, from 1. Spare lanes repeat the last block.
  template <class Visit>
  static void for_cuts(Span<const Span<Candidate>> members, Index lane, Index cuts, const Visit& visit) {
    const Span<Candidate> own = members[std::min(lane, members.size() - 1)];
    for (Index i = 1; i < cuts; ++i) visit(i, own[std::max<Index>(own.size() - i, 0)]);
  }

  // Puts each block in a lane.
  void open(Index j, Span<const Span<Candidate>> members, Scratch& scratch) const {
    Blocks& blocks = scratch.blocks;
    Index longest = 0;
    for (const auto& own : members) longest = std::max(longest, own.size());
    blocks.resize(longest + 1);
    scratch.shares.assign(blocks.cuts * kBatch, 0.0);
    scratch.weights.resize(blocks.cuts + (2 * kBatch));
    scratch.flips.resize(blocks.cuts);
    for (Index lane = 0; lane < kBatch; ++lane) {
      Index* const positions = &blocks.positions[lane * blocks.cuts];
      for_cuts(members, lane, blocks.cuts, [&](Index i, Candidate cell) { positions[i] = cell.position; });
      positions[0] = changes_.row(j).next(positions[1]);
    }
  }

  template <class Rule>
  void set_odds(Span<const Span<Candidate>> members, const Rule& rule, Blocks& blocks) const {
    for (Index lane = 0; lane < kBatch; ++lane) {
      double* const log_odds = &blocks.log_odds[lane];
      for_cuts(members, lane, blocks.cuts, [&](Index i, Candidate cell) {
        const Index others = changes_.count(cell.position) - (cell.changed ? 1 : 0);
        log_odds[i * kBatch] =
            rule.admits(cell.position, others + 1)
                ? posterior_.prior().log_odds(others) + candidates_.log_inverse_chance(cell)
                : kLowest;
      });
    }
  }

  // Walks forwards from the last change before the block.
  template <class Rule>
  void place(Index j, Index lane, Span<Candidate> members, Rule& rule, Scratch& scratch) {
    Blocks& blocks = scratch.blocks;
    const Index* const positions = &blocks.positions[lane * blocks.cuts];
    const auto after = [&](Index start, Index count) {
      posterior_.sequence(j).log_heads(start, {positions, count}, &blocks.log_rest[lane],
                                       scratch.weights.data());
      return rule.pick({scratch.weights.data(), count}, &scratch.shares[lane]);
    };
    for (Index i = after(changes_.row(j).previous(members[0].position), members.size() + 1); i > 0;) {
      members[members.size() - i].changed ^= true;
      if constexpr (Rule::kReduction == Reduction::kSum) {
        if (blocks.stored()) {
          i = rule.follow(i, blocks.steps_from(i) + lane, kBatch, blocks.totals[(i * kBatch) + lane]);
          continue;
        }
      }
      i = after(positions[i], i);
    }
    Index flips = 0;  // `changed` now marks the cells that differ from before
    for (const Candidate& cell : members) {
      scratch.flips[flips] = cell.position;
      flips += cell.changed ? 1 : 0;
    }
    for (Index k = 0; k < flips; ++k) changes_.flip(scratch.flips[k], j);
  }

  const Posterior& posterior_;
  Changes& changes_;
  const Candidates& candidates_;
  ThreadPool& pool_;
  std::vector<Scratch> scratch_;
  std::vector<Passed> passed_;
  Index alone_ = 0;  // runs still to be made on one thread
};

}  // namespace pybasic::basic

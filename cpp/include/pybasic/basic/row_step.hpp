// Step 1: renews each sequence given the others, block by block. A Rule makes it a sampler or a maximiser.
#pragma once

#include <atomic>
#include <chrono>
#include <utility>
#include <vector>

#include "pybasic/basic/candidates.hpp"
#include "pybasic/basic/listed_segments.hpp"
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
//   stream(j)                    the stream from which a row's candidates are drawn
//   for_row(j, random)           the rule for one row, given the rest of that stream. It has:
//   pick(log_weights, shares)    chooses the next change; −∞ fills the weights' last register
// A sampler also has prefetch_sum(), and follow() and finish(), which use the recursion's stored steps.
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
      Scratch& scratch = scratch_[worker];
      const auto look_ahead = [&] { lay_out(next++, rule, layout, scratch.next); };
      for (look_ahead(); scratch.next.j < changes_.sequences();) {
        std::swap(scratch.row, scratch.next);
        auto own = rule.for_row(scratch.row.j, scratch.row.random);
        renew_row(own, look_ahead, scratch);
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

  struct Row {
    Index j = 0;
    Random random{0};
    DrawnRow drawn;
    std::vector<Span<Candidate>> members;  // of each block
  };

  struct alignas(64) Scratch {
    Row row, next;
    Blocks blocks;
    ListedSegments listed;
    AlignedVector<double> weights;
    AlignedVector<double> shares;  // (cuts, lanes), for a sampler's probabilities
    std::vector<Index> flips;
    Clock::duration waited{};
  };

  template <class Rule>
  void lay_out(Index j, const Rule& rule, Layout layout, Row& row) const {
    row.j = j;
    row.members.clear();
    if (j >= changes_.sequences()) return;
    row.random = rule.stream(j);
    const Index count = candidates_.draw_row(j, changes_, row.random, row.drawn);
    const Index block = layout.block_for(count, length(changes_.groups()));
    const auto shift = static_cast<Index>(layout.shift * static_cast<double>(block));
    Candidate* start = row.drawn.candidates.data();
    Candidate* const last = start + count;
    for (const Interval& group : changes_.groups()) {
      Candidate* const end =
          std::partition_point(start, last, [&](const Candidate& cell) { return cell.position < group.end; });
      for (Index size = end - start <= block ? block : block - shift; start < end; size = block) {
        row.members.emplace_back(start, std::min<Index>(size, end - start));
        start = row.members.back().end();
      }
    }
  }

  // Each batch fetches the cuts of the next, which may be in the thread's next row.
  template <class Rule, class LookAhead>
  void renew_row(Rule& rule, const LookAhead& look_ahead, Scratch& scratch) {
    const Index j = scratch.row.j;
    const Span<const Span<Candidate>> all(scratch.row.members);
    if (all.size() == 0) look_ahead();
    for (Index first = 0; first < all.size(); first += kBatch) {
      const auto members = all.slice(first, std::min(first + kBatch, all.size()));
      const Index reached = (members[members.size() - 1].end() - 1)->position + 1;
      const bool is_last = first + kBatch >= all.size();
      if (is_last) look_ahead();
      scratch.blocks.upcoming = is_last ? batch(scratch.next, 0) : batch(scratch.row, first + kBatch);
      solve(members, reached, rule, scratch);
      for (Index lane = 0; lane < members.size(); ++lane) {
        scratch.blocks.upcoming.fetch(4);
        place(j, lane, members[lane], rule, scratch);
      }
      passed_[j].position.store(reached, std::memory_order_release);
      if constexpr (Rule::kReduction == Reduction::kSum)
        rule.finish(scratch.blocks, members, scratch.shares.data());
      if (first % (64 * kBatch) == 0) pool_.advance();
    }
    wait_for(j, changes_.positions(), scratch);
    passed_[j].position.store(changes_.positions(), std::memory_order_release);
  }

  // The recursion of the blocks that end before `reached`.
  template <class Rule>
  void solve(Span<const Span<Candidate>> members, Index reached, const Rule& rule, Scratch& scratch) {
    const Index j = scratch.row.j;
    Blocks& blocks = scratch.blocks;
    open(j, members, Rule::kReduction, scratch);
    const Index together = blocks.stored() ? blocks.cuts - 1 : 1;
    for (Index cut = 1; cut < blocks.cuts; cut += together) {
      if (ListedSegments::suit(blocks)) {
        scratch.listed.weigh(posterior_.sequence(j), blocks);
      } else {
        blocks.fill_spare_lanes(members.size());
        posterior_.sequence(j).weigh(blocks, {cut, cut + together});
      }
      if (cut == 1) {  // only the odds depend on the other rows
        wait_for(j, reached, scratch);
        set_odds(members, rule, blocks);
      }
      blocks.reduce({cut, cut + together}, Rule::kReduction);
      if (cut % 256 == 0) pool_.advance();
    }
  }

  Upcoming batch(const Row& row, Index first) const {
    const Index end = std::min(first + kBatch, length(row.members));
    if (first >= end) return {};
    return {posterior_.sequence(row.j).memory(), row.members[first].begin(), row.members[end - 1].end()};
  }

  void wait_for(Index j, Index position, Scratch& scratch) {
    const auto ready = [&] { return passed_[j - 1].position.load(std::memory_order_acquire) >= position; };
    if (j == 0 || ready()) return;
    const auto began = Clock::now();
    pool_.wait_until(ready);
    scratch.waited += Clock::now() - began;
  }

  // Puts each block in a lane. A sampler's block gets one more cut, the change before it. That mostly stays
  // in place, and the stored steps from it then give the block's first change.
  void open(Index j, Span<const Span<Candidate>> members, Reduction reduction, Scratch& scratch) const {
    Blocks& blocks = scratch.blocks;
    Index longest = 0;
    for (const auto& own : members) longest = std::max(longest, own.size());
    const Index extra = reduction == Reduction::kSum && longest + 2 <= Blocks::kMostStored ? 1 : 0;
    blocks.resize(longest + 1 + extra);
    scratch.shares.assign(blocks.cuts * kBatch, 0.0);
    scratch.weights.resize(blocks.cuts + (2 * kBatch));
    scratch.flips.resize(blocks.cuts);
    blocks.sizes.fill(0);
    for (Index lane = 0, cuts = blocks.cuts; lane < members.size(); ++lane) {
      Index* const positions = &blocks.positions[lane * cuts];
      const Span<Candidate> own = members[lane];
      for (Index i = 1; i <= own.size(); ++i) positions[i] = own[own.size() - i].position;
      positions[0] = changes_.row(j).next(positions[1]);
      std::fill(positions + own.size() + 1, positions + cuts, changes_.row(j).previous(own[0].position));
      blocks.sizes[lane] = own.size() + extra;
    }
  }

  template <class Rule>
  void set_odds(Span<const Span<Candidate>> members, const Rule& rule, Blocks& blocks) const {
    for (Index lane = 0; lane < members.size(); ++lane) {
      double* log_odds = &blocks.log_odds[(members[lane].size() * kBatch) + lane];
      for (const Candidate& cell : members[lane]) {
        const Index others = changes_.count(cell.position) - (cell.changed ? 1 : 0);
        *log_odds = rule.admits(cell.position, others + 1)
                        ? posterior_.prior().log_odds(others) + candidates_.log_inverse_chance(cell)
                        : kLowest;
        log_odds -= kBatch;
        if constexpr (Rule::kReduction == Reduction::kSum) rule.prefetch_sum(cell);
      }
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
    // The cut of the change that follows one at cut i.
    const auto next = [&](Index i) {
      if constexpr (Rule::kReduction == Reduction::kSum) {
        if (blocks.stored())
          return rule.follow(i, blocks.steps_from(i) + lane, kBatch, blocks.totals[(i * kBatch) + lane]);
      }
      return after(positions[i], i);
    };
    const Index start = changes_.row(j).previous(members[0].position);
    const Index before = members.size() + 1;
    const bool stayed = blocks.sizes[lane] == before && positions[before] == start;
    if (stayed) scratch.shares[(before * kBatch) + lane] = 1;
    for (Index i = stayed ? next(before) : after(start, before); i > 0; i = next(i))
      members[members.size() - i].changed ^= true;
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

// The sampler: one sweep is the paper's three steps, over the candidates.
#pragma once

#include "pybasic/basic/column_sampler.hpp"
#include "pybasic/basic/column_step.hpp"
#include "pybasic/basic/row_sampler.hpp"
#include "pybasic/basic/swap_step.hpp"

namespace pybasic::basic {

// Steps can be left out, to test and to measure the others.
struct Steps {
  bool rows = true;
  bool columns = true;
  Index swaps = 1;  // passes along the positions
};

class Chain {
 public:
  // `block` positions of a row are drawn together.
  Chain(const Posterior& posterior, Changes& changes, Candidates& candidates, Index block, Random random,
        Team& team, Steps steps = {})
      : changes_(changes),
        candidates_(candidates),
        block_(block),
        steps_(steps),
        random_(random),
        rows_(posterior, changes, candidates, team),
        columns_(posterior, changes, team),
        column_sampler_(posterior.prior()),
        swaps_(posterior, changes, team) {}

  // A sweep's draws depend on its number alone, so a chain can be resumed from its state.
  void sweep(Index number) {
    const Random random = random_.stream(number);
    candidates_.start_sweep(most_halvings(number));
    const Index block = candidates_.halvings().empty() ? block_ : std::min(block_, kCandidatesInBlock);
    if (steps_.rows) rows_.run(RowSampler(random.stream(0)), block, random.stream(1).below(block));
    if (steps_.columns) {
      candidates_.draw_columns(changes_, random.stream(4), visited_);
      columns_.run(column_sampler_.drawing_from(random.stream(2)), visited_);
    }
    if (steps_.swaps > 0) swaps_.sample(random.stream(3), steps_.swaps);
  }

 private:
  static constexpr Index kCandidatesInBlock = 16;

  // Every 4th sweep looks at four times as many quiet cells, every 16th at 16 times, and every 64th at all.
  // Blocks then span every scale, each scale at the same cost.
  static int most_halvings(Index number) {
    int most = Candidates::kRarest;
    for (; most > 0 && number % 4 == 0; number /= 4) most -= 2;
    return most;
  }

  const Changes& changes_;
  Candidates& candidates_;
  Index block_;
  Steps steps_;
  Random random_;
  RowStep rows_;
  ColumnStep columns_;
  ColumnSampler column_sampler_;
  SwapStep swaps_;
  std::vector<Index> visited_;
};

}  // namespace pybasic::basic

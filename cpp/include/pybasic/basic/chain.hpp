// The sampler: one sweep is the paper's three steps.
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
  Chain(const Posterior& posterior, Changes& changes, Random random, Team& team, Steps steps = {})
      : block_(posterior.block()),
        steps_(steps),
        random_(random),
        rows_(posterior, changes, team),
        columns_(posterior, changes, team),
        column_sampler_(posterior.prior()),
        swaps_(posterior, changes, team) {}

  // A sweep's draws depend on its number alone, so a chain can be resumed from its state.
  void sweep(Index number) {
    const Random random = random_.stream(number);
    if (steps_.rows) rows_.run(RowSampler(random.stream(0)), random.stream(1).below(block_));
    if (steps_.columns) columns_.run(column_sampler_.drawing_from(random.stream(2)));
    if (steps_.swaps > 0) swaps_.sample(random.stream(3), steps_.swaps);
  }

 private:
  Index block_;
  Steps steps_;
  Random random_;
  RowStep rows_;
  ColumnStep columns_;
  ColumnSampler column_sampler_;
  SwapStep swaps_;
};

}  // namespace pybasic::basic

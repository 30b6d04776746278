// The MAP estimate: the three maximisers in turn, until nothing improves.
#pragma once

#include "pybasic/basic/column_maximiser.hpp"
#include "pybasic/basic/column_step.hpp"
#include "pybasic/basic/row_maximiser.hpp"
#include "pybasic/basic/swap_step.hpp"

namespace pybasic::basic {

// Moves `changes`, which must be within the limits, to a local mode. The blocks alternate between two
// layouts, and both must fail to improve. The candidates must have chances of 0 or 1. Returns the number of
// columns that the limits hold back at the end.
inline Index maximise(const Posterior& posterior, Changes& changes, const Candidates& candidates, Index block,
                      ThreadPool& pool, Limits limits = {}) {
  require(limits.most.size() == 0 || limits.most.size() == changes.positions(),
          "each position needs a limit");
  std::vector<Index> positions;
  candidates.draw_columns(changes, 0, Random(0), positions);
  RowStep rows(posterior, changes, candidates, pool);
  ColumnStep columns(posterior, changes, pool);
  ColumnMaximiser column_maximiser(posterior.prior(), limits);
  SwapStep swaps(posterior, changes, pool);
  double best = posterior.log_density(changes);
  Index held = 0;
  for (Index round = 0, idle = 0; idle < 2; ++round) {
    rows.run(RowMaximiser(limits), {block, round % 2 == 0 ? 0 : 0.5});
    columns.run(column_maximiser, positions);
    held = column_maximiser.take_held();
    swaps.maximise(limits);
    const double density = posterior.log_density(changes);
    idle = density > best + 1e-9 ? 0 : idle + 1;
    best = std::max(best, density);
  }
  return held;
}

}  // namespace pybasic::basic

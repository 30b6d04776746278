// The MAP estimate: the three maximisers in turn, until nothing improves.
#pragma once

#include "pybasic/basic/column_maximiser.hpp"
#include "pybasic/basic/column_step.hpp"
#include "pybasic/basic/row_maximiser.hpp"
#include "pybasic/basic/swap_step.hpp"

namespace pybasic::basic {

// Moves `changes` to a local mode and returns its log density. The blocks alternate between two layouts, and
// both must fail to improve.
inline double maximise(const Posterior& posterior, Changes& changes, Team& team) {
  RowStep rows(posterior, changes, team);
  ColumnStep columns(posterior, changes, team);
  ColumnMaximiser column_maximiser(posterior.prior());
  SwapStep swaps(posterior, changes, team);
  double best = posterior.log_density(changes);
  for (Index round = 0, idle = 0; idle < 2; ++round) {
    rows.run(RowMaximiser(), round % 2 * (posterior.block() / 2));
    columns.run(column_maximiser);
    swaps.maximise();
    const double density = posterior.log_density(changes);
    idle = density > best + 1e-9 ? 0 : idle + 1;
    best = std::max(best, density);
  }
  return best;
}

}  // namespace pybasic::basic

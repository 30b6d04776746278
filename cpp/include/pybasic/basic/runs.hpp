// A stretch of one chain's sweeps: of the burn-in, or of the draws.
#pragma once

#include "pybasic/basic/chain.hpp"
#include "pybasic/basic/kept_draws.hpp"
#include "pybasic/basic/tally.hpp"

namespace pybasic::basic {

// MCEM's update costs as much as it has segments, and so many give it little Monte Carlo error.
inline constexpr Index kEnoughSegments = 12000;

// Learns the candidates' chances on the way. With `segments`, the tally gets those of evenly spaced sweeps.
// Returns how many sweeps each of these stands for.
inline double burn_in(Chain& chain, const Changes& changes, Interval sweeps, bool segments, Tally& tally,
                      ThreadPool& pool) {
  Index stride = 1;
  Index tallied = 0;
  for (Index sweep = sweeps.start; sweep < sweeps.end; ++sweep) {
    chain.sweep(sweep);
    if (sweep == sweeps.start)
      stride += (length(changes.cells()) + changes.sequences()) * sweeps.size() / kEnoughSegments;
    if (segments) tally.add_columns();
    if (segments && (sweeps.end - 1 - sweep) % stride == 0) {
      tally.add_segments();
      ++tallied;
    }
    const bool doubled = (sweep & (sweep + 1)) == 0;  // the number of sweeps so far is a power of 2
    if (sweep + 1 == sweeps.end || (doubled && 3 * sweep < 2 * sweeps.end)) chain.learn();
    pool.advance(changes.positions());
  }
  return static_cast<double>(sweeps.size()) / static_cast<double>(std::max<Index>(tallied, 1));
}

inline KeptDraws draw(Chain& chain, const Changes& changes, Interval sweeps, Tally& tally, ThreadPool& pool) {
  KeptDraws kept;
  for (Index sweep = sweeps.start; sweep < sweeps.end; ++sweep) {
    chain.sweep(sweep);
    kept.add(changes, tally.add_columns());
    if (sweep == sweeps.start) kept.cells.reserve(kept.cells.size() * sweeps.size() * 5 / 4);
    pool.advance(changes.positions());
  }
  return kept;
}

}  // namespace pybasic::basic

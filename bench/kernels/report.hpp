#pragma once

#include <benchmark/benchmark.h>

#include "pybasic/core/view.hpp"

// Adds the column `per_cell`: the time of one iteration divided by the cells that it covers.
inline void report_per_cell(benchmark::State& state, pybasic::Index cells) {
  state.counters["per_cell"] =
      benchmark::Counter(static_cast<double>(cells),
                         benchmark::Counter::kIsIterationInvariantRate | benchmark::Counter::kInvert);
}

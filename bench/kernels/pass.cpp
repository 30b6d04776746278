#include <benchmark/benchmark.h>

#include "pybasic/pass/scan.hpp"
#include "regions.hpp"
#include "report.hpp"

namespace {

using namespace pybasic;

// Every interval of up to 100 positions.
void pass_scan(benchmark::State& state) {
  const RowSums rows = weak_regions(1000, state.range(0));
  ThreadPool pool;
  for ([[maybe_unused]] auto _ : state) {
    benchmark::DoNotOptimize(pass::scan(rows, {0, rows.positions()}, 100, 2, 21, pool));
  }
  report_per_cell(state, rows.positions() * rows.sequences());
}

BENCHMARK(pass_scan)->Arg(20)->Arg(200)->Unit(benchmark::kMillisecond);

}  // namespace

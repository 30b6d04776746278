#include <benchmark/benchmark.h>

#include <vector>

#include "pybasic/bard/posterior.hpp"
#include "regions.hpp"
#include "report.hpp"

namespace {

using namespace pybasic;

// The filter and the backward pass, under the paper's prior.
void bard_posterior(benchmark::State& state) {
  const RowSums rows = weak_regions(1000, state.range(0));
  const bard::Prior prior{{10, 0.1}, {15, 0.3}, 0.8, std::vector<double>(rows.sequences(), 0.04), 0.3, 0.7};
  ThreadPool pool;
  for ([[maybe_unused]] auto _ : state) {
    benchmark::DoNotOptimize(
        bard::Posterior(rows, {0, rows.positions()}, prior, 1e-4, Random(0), pool).log_ratio);
  }
  report_per_cell(state, rows.positions() * rows.sequences());
}

// One segment's integral from scratch, as for a strong region. A cell here is one sequence.
void bard_shift_integral(benchmark::State& state) {
  const RowSums rows = weak_regions(1000, 200);
  const std::vector<double> affected(rows.sequences(), 0.04);
  const bard::AbnormalModel model(affected, 0.3, static_cast<double>(state.range(0)));
  bard::ShiftIntegral integral(rows, model);
  for ([[maybe_unused]] auto _ : state) benchmark::DoNotOptimize(integral.log_ratio({90, 125}));
  report_per_cell(state, rows.sequences());
}

BENCHMARK(bard_posterior)->Arg(20)->Arg(200)->Unit(benchmark::kMillisecond);
BENCHMARK(bard_shift_integral)->Arg(1)->Arg(50);

}  // namespace

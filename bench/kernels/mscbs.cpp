#include <valarray>
#include <vector>

#include "pybasic/core/random.hpp"
#include "pybasic/mscbs/carriers.hpp"
#include "pybasic/mscbs/scan.hpp"
#include "report.hpp"

namespace {

using namespace pybasic;

// Noise is the hard case for both kernels: the bounds prune least.
mscbs::CohortSums noise(Index positions, Index sequences) {
  Random random(0);
  std::vector<double> cells(positions * sequences);
  for (double& cell : cells) cell = random.normal();
  return {{cells.data(), positions, sequences}, {0, positions}};
}

void mscbs_scan(benchmark::State& state) {
  const auto sums = noise(state.range(0), state.range(1));
  ThreadPool pool;
  while (state.KeepRunning()) benchmark::DoNotOptimize(mscbs::best_arcs(sums, sums.groups(), 0, pool));
  report_per_cell(state, sums.positions() * sums.sequences());
}
BENCHMARK(mscbs_scan)->Args({2000, 50})->Args({20000, 50})->Args({2000, 500});

void mscbs_carriers(benchmark::State& state) {
  const auto sums = noise(2000, 50);
  std::vector<Index> cuts;
  for (Index t = 10; t < sums.positions(); t += 10) cuts.push_back(t);
  const std::vector<double> penalties(cuts.size(), 4);
  ThreadPool pool;
  while (state.KeepRunning()) {
    std::valarray<bool> carriers(false, length(cuts) * sums.sequences());
    mscbs::choose_carriers(sums, cuts, penalties, {&carriers[0], length(cuts), sums.sequences()}, pool);
    benchmark::DoNotOptimize(carriers);
  }
  report_per_cell(state, sums.positions() * sums.sequences());
}
BENCHMARK(mscbs_carriers);

}  // namespace

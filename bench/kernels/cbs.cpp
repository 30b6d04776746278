#include <numeric>
#include <vector>

#include "pybasic/cbs/segment.hpp"
#include "report.hpp"

namespace {

using namespace pybasic;

// Noise is the hard case for both kernels: no arc stands out, so the bounds prune least.
std::vector<double> centred_noise(Index size) {
  Random random(0);
  std::vector<double> values(size);
  for (double& value : values) value = random.normal();
  const double mean = std::reduce(values.begin(), values.end()) / static_cast<double>(size);
  for (double& value : values) value -= mean;
  return values;
}

void cbs_scan(benchmark::State& state) {
  const auto values = centred_noise(state.range(0));
  circular::CircularStatistic statistic;
  ThreadPool pool;
  while (state.KeepRunning()) {
    statistic.assign(values, 2);
    benchmark::DoNotOptimize(circular::best_arc(statistic, 0, pool));
  }
  report_per_cell(state, length(values));
}
BENCHMARK(cbs_scan)->Arg(1000)->Arg(1000000);

void cbs_permutation(benchmark::State& state) {
  const auto values = centred_noise(state.range(0));
  std::vector<double> limits(cbs::kShortArc + 1);
  for (Index k = 1; k < length(limits); ++k)
    limits[k] = 5.5 * std::sqrt(circular::arc_variance(k, length(values)));
  cbs::Permutation permutation;
  permutation.assign(values, cbs::kShortArc);
  Random random(1);
  while (state.KeepRunning()) {
    permutation.shuffle(length(values), random);
    benchmark::DoNotOptimize(permutation.any_arc_reaches(limits, 2));
  }
  report_per_cell(state, length(values));
}
BENCHMARK(cbs_permutation)->Arg(1000)->Arg(1000000);

}  // namespace

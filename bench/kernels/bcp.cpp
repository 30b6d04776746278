// Barry-Hartigan's sweep and slides, and Bai-Perron's search, on a mean that is drawn anew every 500
// positions.
#include <vector>

#include "pybasic/bai_perron/partitions.hpp"
#include "pybasic/bcp/chain.hpp"
#include "report.hpp"

namespace {

using namespace pybasic;

Observed staircase(Index count) {
  Random random(0);
  std::vector<double> values(count);
  double level = 0;
  for (Index t = 0; t < count; ++t) {
    if (t % 500 == 0) level = 1.5 * random.normal();
    values[t] = level + random.normal();
  }
  return {values, {0, count}};
}

bcp::Chain settled_chain(const Observed& data, bool use_bound) {
  bcp::Chain chain(data.values, {}, Random(1), use_bound);
  for (int sweep = 0; sweep < 10; ++sweep) chain.sweep();
  return chain;
}

void bcp_sweep(benchmark::State& state) {
  const Observed data = staircase(state.range(0));
  bcp::Chain chain = settled_chain(data, state.range(1) != 0);
  for ([[maybe_unused]] auto iteration : state) chain.sweep();
  report_per_cell(state, data.size());
}

void bcp_slide(benchmark::State& state) {
  const Observed data = staircase(state.range(0));
  bcp::Chain chain = settled_chain(data, true);
  for ([[maybe_unused]] auto iteration : state) chain.slide();
  report_per_cell(state, data.size());
}

void bai_perron_search(benchmark::State& state) {
  const Observed data = staircase(state.range(0));
  ThreadPool pool;
  for ([[maybe_unused]] auto iteration : state) {
    benchmark::DoNotOptimize(bai_perron::optimal_partitions(data.values, 50, 19, pool));
  }
  report_per_cell(state, data.size());
}

BENCHMARK(bcp_sweep)->ArgNames({"n", "bound"})->Args({100'000, 0})->Args({100'000, 1});
BENCHMARK(bcp_slide)->ArgName("n")->Arg(100'000);
BENCHMARK(bai_perron_search)->ArgName("n")->Arg(1000)->Arg(10'000);

}  // namespace

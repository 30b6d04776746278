// The passes of the search for one sequence's noise, over 10,000 cells, and the monitor's filter.
#include <numeric>
#include <string>
#include <vector>

#include "pybasic/core/random.hpp"
#include "pybasic/monitor/watch.hpp"
#include "pybasic/noise/search.hpp"
#include "report.hpp"

namespace {

using namespace pybasic;

constexpr Index kCells = 10000;

std::vector<double> autoregression(Index cells, double phi) {
  Random random(1);
  std::vector<double> values{random.normal()};
  while (length(values) < cells) values.push_back((phi * values.back()) + random.normal());
  return values;
}

void time_pass(benchmark::State& state, const std::string& pass, const noise::Parameters<double>& p) {
  const std::vector<double> values = autoregression(kCells, p.phi);
  std::vector<double> times(kCells);
  std::iota(times.begin(), times.end(), 0.0);
  const sums::Cells cells{values};
  const noise::Axis axis{{{0, kCells}}, times, kCells};
  const noise::Series series(cells, axis, 0, 1, 0);
  const noise::Marks marks = noise::without_changes(series);
  noise::Freedoms freedoms;
  if (p.slope > 0) freedoms.trends = {noise::Trend::kNone, noise::Trend::kSteady, noise::Trend::kChanging};
  const auto fit = p.slope > 0 ? &noise::likelihood<true> : &noise::likelihood<false>;
  for ([[maybe_unused]] auto iteration : state) {
    if (pass == "scan") benchmark::DoNotOptimize(noise::scan(series, {p, false, 1e-3, 1e-3}));
    if (pass == "heavy_scan") benchmark::DoNotOptimize(noise::scan(series, {p, true, 1e-3, 1e-3}));
    if (pass == "given_changes") benchmark::DoNotOptimize(fit(series, marks, noise::in_lanes(p)));
    if (pass == "search") benchmark::DoNotOptimize(noise::Search(cells, axis, freedoms).margin());
  }
  report_per_cell(state, kCells);
}

void time_monitor(benchmark::State& state) {
  using namespace monitor;
  constexpr Index kWidth = 64;
  constexpr Index kRows = 2048;
  const std::vector<double> values = autoregression(kRows * kWidth, 0);
  const std::vector<double> gaps(kRows, 1);
  std::vector<double> filters(kFields * kWidth);
  std::vector<double> traces(kRing * kTraces * kWidth);
  const State memory{filters.data(), traces.data(), kFields, kWidth};
  for (const Field field : {kVariance, kLasting, kLevelLevel}) std::fill_n(memory.field(field), kWidth, 1);
  for (const Field field : {kFreedom, kTails}) std::fill_n(memory.field(field), kWidth, 1000);
  ThreadPool pool;
  Index first = 0;
  for ([[maybe_unused]] auto iteration : state) {
    Watch watch(memory, {{kInfinity, kInfinity}, kInfinity, 2, 0, kWidth, 1});
    benchmark::DoNotOptimize(watch.run({values.data(), gaps.data(), gaps.data(), kRows, first}, pool));
    first += kRows;
  }
  report_per_cell(state, kRows * kWidth);
}

const bool kRegistered = [] {
  const std::vector<std::pair<std::string, noise::Parameters<double>>> shapes{
      {"white", {0, 0, 1, 9, 0, 0}},
      {"arma", {0.7, 1.8, 0.1, 9, 0, 0}},
      {"sloped", {0.7, 1.8, 0.1, 9, 1e-4, 0}}};
  for (const auto& [name, parameters] : shapes) {
    for (const std::string pass : {"scan", "heavy_scan", "given_changes", "search"})
      benchmark::RegisterBenchmark(("noise/" + name + "/" + pass).c_str(), time_pass, pass, parameters);
  }
  benchmark::RegisterBenchmark("monitor/quiet_rows", time_monitor);
  return true;
}();

}  // namespace

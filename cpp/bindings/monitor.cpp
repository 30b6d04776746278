#include "binding.hpp"
#include "pybasic/monitor/watch.hpp"

namespace pybasic::bindings {
namespace {

using namespace py::literals;

using InPlace = py::array_t<double, py::array::c_style>;
using ByRows = py::array_t<double, py::array::c_style | py::array::forcecast>;

// Alters `filters` and `traces`. Returns a row for each row that was taken: the evidence for a level and for
// a spread, the odds of far cells, and the two likeliest windows.
ByRows watch(InPlace& filters, InPlace& traces, const ByRows& values, const ByRows& gaps, const ByRows& basis,
             Index first, std::array<double, 3> thresholds, Index hold, Index since, double sequences,
             double power, Index threads) {
  require(filters.ndim() == 2 && values.ndim() == 2, "the filters and the values must be tables");
  const monitor::State state{filters.mutable_data(), traces.mutable_data(), filters.shape(0),
                             filters.shape(1)};
  const monitor::Rows rows{values.data(), gaps.data(), basis.data(), values.shape(0), first};
  require(state.fields >= monitor::kFields && state.width % monitor::kBlock == 0 &&
              traces.size() == monitor::kRing * monitor::kTraces * state.width,
          "the state has the wrong shape");
  require(values.shape(1) == state.width && gaps.size() == rows.count &&
              basis.size() == rows.count * (state.fields - monitor::kFields),
          "the rows have the wrong shape");
  const monitor::Rule rule{{thresholds[0], thresholds[1]}, thresholds[2], hold, since, sequences, power};
  const auto found =
      run(threads, py::none(), [&](ThreadPool& pool) { return monitor::Watch(state, rule).run(rows, pool); });
  ByRows table({length(found), Index{5}});
  double* out = table.mutable_data();
  for (const monitor::Suspicion& own : found) {
    for (const double figure : {own.evidence[0], own.evidence[1], own.far, static_cast<double>(own.rows[0]),
                                static_cast<double>(own.rows[1])})
      *out++ = figure;
  }
  return table;
}

void bind(py::module_& module) {
  module.def("watch", &watch, "filters"_a.noconvert(), "traces"_a.noconvert(), "values"_a, "gaps"_a,
             "basis"_a, "first"_a, "thresholds"_a, "hold"_a, "since"_a, "sequences"_a, "power"_a,
             "threads"_a);
}

const Submodule kMonitor("monitor", bind);

}  // namespace
}  // namespace pybasic::bindings

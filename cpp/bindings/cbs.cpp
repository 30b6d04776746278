#include "pybasic/classic/cbs.hpp"

#include "binding.hpp"

namespace pybasic::bindings {
namespace {

Array<bool> segment(const Array<double>& values, const std::vector<Index>& edges, double alpha,
                    Index permutations, Index min_length, bool tail_approximation, double stopping_risk,
                    double certain_t, std::uint64_t seed, Index threads, const py::object& advance) {
  const Data data = as_data(values);
  const auto groups = groups_between(edges, data.positions);
  const cbs::Options options{alpha,         permutations, min_length, tail_approximation,
                             stopping_risk, certain_t,    seed};
  const auto changes = new_matrix<bool>(data.positions, data.sequences);
  run(threads, advance, [&](Team& team) { cbs::segment(data, groups, options, changes.second, team); });
  return changes.first;
}

void bind(py::module_& module) {
  module.def("segment", &segment, py::arg("values"), py::arg("edges"), py::kw_only(), py::arg("alpha"),
             py::arg("permutations"), py::arg("min_length"), py::arg("tail_approximation"),
             py::arg("stopping_risk"), py::arg("certain_t"), py::arg("seed"), py::arg("threads"),
             py::arg("advance"));
}

const Submodule kCbs("cbs", bind);

}  // namespace
}  // namespace pybasic::bindings

#include <optional>

#include "binding.hpp"
#include "pybasic/cbs/segment.hpp"

namespace pybasic::bindings {
namespace {

Array<bool> segment(const Array<double>& values, const std::vector<Index>& edges,
                    const std::optional<Array<double>>& weights, double alpha, Index permutations,
                    Index min_length, bool tail_approximation, double stopping_risk, double certain_t,
                    std::uint64_t seed, bool recentre, Index threads, const py::object& advance) {
  const Data data = as_data(values);
  const Data precisions = weights ? as_data(*weights) : Data{};
  const auto groups = groups_between(edges, data.positions);
  const cbs::Options options{alpha,         permutations, min_length, tail_approximation,
                             stopping_risk, certain_t,    seed,       recentre};
  const auto changes = new_matrix<bool>(data.positions, data.sequences);
  run(threads, advance,
      [&](ThreadPool& pool) { cbs::segment(data, groups, options, changes.second, pool, precisions); });
  return changes.first;
}

void bind(py::module_& module) {
  module.def("segment", &segment, py::arg("values"), py::arg("edges"), py::kw_only(), py::arg("weights"),
             py::arg("alpha"), py::arg("permutations"), py::arg("min_length"), py::arg("tail_approximation"),
             py::arg("stopping_risk"), py::arg("certain_t"), py::arg("seed"), py::arg("recentre"),
             py::arg("threads"), py::arg("advance"));
}

const Submodule kCbs("cbs", bind);

}  // namespace
}  // namespace pybasic::bindings

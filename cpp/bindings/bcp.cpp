#include "binding.hpp"
#include "pybasic/bcp/fit.hpp"

namespace pybasic::bindings {
namespace {

py::dict fit(const Array<double>& values, const std::vector<Index>& edges, double p0, double w0,
             Index burn_in, Index draws, std::uint64_t seed, bool slide, bool use_bound, Index threads,
             const py::object& advance) {
  const Data data = as_data(values);
  const auto groups = groups_between(edges, data.positions);
  py::dict result;
  const auto output = [&](const char* name, auto zero) {
    auto [array, view] = new_matrix<decltype(zero)>(data.positions, data.sequences);
    result[name] = array;
    return view;
  };
  const bcp::Cells cells{output("probability", 0.0), output("mean", 0.0), output("variance", 0.0),
                         output("variance_of_means", 0.0), output("changes", false)};
  const bcp::Settings settings{{p0, w0}, burn_in, draws, seed, slide, use_bound};
  const auto fitted =
      run(threads, advance, [&](ThreadPool& pool) { return bcp::fit(data, groups, settings, cells, pool); });
  result["cells"] = to_array(fitted.draws.changes);
  result["offsets"] = to_array(fitted.draws.offsets);
  result["noiseless"] = to_array(fitted.noiseless);
  return result;
}

Array<double> conditional_means(const Array<double>& values, const std::vector<Index>& edges, double w0,
                                const Array<bool>& changes) {
  const Span<const double> sequence = as_span(values);
  require(changes.ndim() == 2 && changes.shape(0) == sequence.size(), "changes must be (positions, draws)");
  const auto groups = groups_between(edges, sequence.size());
  const Matrix<const bool> drawn{changes.data(), changes.shape(0), changes.shape(1)};
  const auto means = new_matrix<double>(drawn.positions, drawn.sequences);
  run(1, py::none(), [&](ThreadPool& pool) {
    for (const Interval group : groups) {
      bcp::conditional_means(Observed(sequence, group), {1, w0}, drawn, means.second, pool);
    }
  });
  return means.first;
}

double log_incomplete_beta(double a, double b, double x, double y) {
  require(a > 0 && b >= -10 && a + b < 1e12, "shapes out of range");
  require(x >= 0 && (b > 0 ? y >= 0 : y > 0) && std::abs(x + y - 1) < 1e-9, "limit out of range");
  return bcp::IncompleteBeta(a, b).log_integral(bcp::Proportion::of(x, y));
}

void bind(py::module_& module) {
  using namespace py::literals;
  module.def("fit", fit, "values"_a, "edges"_a, py::kw_only(), "p0"_a, "w0"_a, "burn_in"_a, "draws"_a,
             "seed"_a, "slide"_a, "use_bound"_a = true, "threads"_a = 1, "advance"_a = py::none());
  module.def("conditional_means", conditional_means, "values"_a, "edges"_a, "w0"_a, "changes"_a);
  module.def("log_incomplete_beta", log_incomplete_beta, "a"_a, "b"_a, "x"_a, "y"_a);
}

const Submodule kBcp("bcp", bind);

}  // namespace
}  // namespace pybasic::bindings

#include "binding.hpp"
#include "pybasic/bai_perron/partitions.hpp"

namespace pybasic::bindings {
namespace {

py::tuple fit(const Array<double>& values, const std::vector<Index>& edges, const Array<Index>& min_lengths,
              Index max_changes, Index threads, const py::object& advance) {
  const Data data = as_data(values);
  const auto groups = groups_between(edges, data.positions);
  const Span<const Index> lengths = as_span(min_lengths);
  const auto fits = run(threads, advance, [&](ThreadPool& pool) {
    return bai_perron::fit(data, groups, lengths, max_changes, pool);
  });
  std::vector<Index> rows;
  std::vector<double> scales;
  bai_perron::Partitions all;
  for (const auto& [own, scale] : fits) {
    rows.push_back(length(own.rss));
    scales.push_back(scale);
    all.rss.insert(all.rss.end(), own.rss.begin(), own.rss.end());
    all.changes.insert(all.changes.end(), own.changes.begin(), own.changes.end());
  }
  return py::make_tuple(to_array(rows), to_array(scales), to_array(all.rss), to_array(all.changes));
}

void bind(py::module_& module) {
  using namespace py::literals;
  module.def("fit", fit, "values"_a, "edges"_a, "min_lengths"_a, "max_changes"_a, "threads"_a, "advance"_a);
}

const Submodule kBaiPerron("bai_perron", bind);

}  // namespace
}  // namespace pybasic::bindings

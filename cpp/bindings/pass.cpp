#include "binding.hpp"
#include "pybasic/pass/scan.hpp"

namespace pybasic::bindings {
namespace {

py::tuple scan(const Array<double>& values, const std::vector<Index>& edges, Index max_length,
               Index least_rank, double threshold, Index threads, const py::object& advance) {
  const Data data = as_data(values);
  const auto regions = run(threads, advance, [&](ThreadPool& pool) {
    return pass::scan(RowSums(data), edges, max_length, least_rank, threshold, pool);
  });
  std::vector<Index> starts, ends, ranks;
  std::vector<double> log_statistics;
  for (const pass::Scored& region : regions) {
    starts.push_back(region.interval.start);
    ends.push_back(region.interval.end);
    log_statistics.push_back(region.log_statistic);
    ranks.push_back(region.rank);
  }
  return py::make_tuple(to_array(starts), to_array(ends), to_array(log_statistics), to_array(ranks));
}

void bind(py::module_& module) { module.def("scan", scan); }

const Submodule kPass("pass_", bind);

}  // namespace
}  // namespace pybasic::bindings

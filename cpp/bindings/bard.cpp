#include <memory>

#include "binding.hpp"
#include "pybasic/bard/posterior.hpp"

namespace pybasic::bindings {
namespace {

using Pair = std::pair<double, double>;

// A posterior with the sums that it points into, and the threads that its queries may use.
struct Fit {
  std::unique_ptr<RowSums> rows;
  bard::Posterior posterior;
  Index threads;

  template <class Work>
  auto query(const Work& work) const {
    return run(threads, py::none(), work);
  }
};

Fit infer(const Array<double>& values, const std::vector<Index>& edges, Pair normal, Pair abnormal,
          double return_probability, const std::vector<double>& affected, Pair shift, double prune,
          std::uint64_t seed, Index threads, const py::object& advance) {
  const Data data = as_data(values);
  const bard::Prior prior{{normal.first, normal.second},
                          {abnormal.first, abnormal.second},
                          return_probability,
                          affected,
                          shift.first,
                          shift.second};
  return run(threads, advance, [&](ThreadPool& pool) {
    auto rows = std::make_unique<RowSums>(data);
    bard::Posterior posterior(*rows, edges, prior, prune, Random(seed), pool);
    return Fit{std::move(rows), std::move(posterior), threads};
  });
}

// (segments, 2)
Array<Index> to_pairs(const std::vector<Interval>& intervals) {
  auto [array, cells] = new_matrix<Index>(length(intervals), 2);
  for (Index i = 0; i < length(intervals); ++i) {
    cells(i, 0) = intervals[i].start;
    cells(i, 1) = intervals[i].end;
  }
  return array;
}

Array<Index> best(const Fit& fit) {
  return to_pairs(fit.query([&](ThreadPool& pool) { return fit.posterior.best(pool); }));
}

py::tuple draws(const Fit& fit, Index count) {
  std::vector<Index> sizes;
  std::vector<Interval> all;
  for (const auto& drawn : fit.query([&](ThreadPool& pool) { return fit.posterior.draws(count, pool); })) {
    sizes.push_back(length(drawn));
    all.insert(all.end(), drawn.begin(), drawn.end());
  }
  return py::make_tuple(to_array(sizes), to_pairs(all));
}

Array<double> signal(const Fit& fit) {
  const auto result = new_matrix<double>(fit.rows->positions(), fit.rows->sequences());
  fit.query([&](ThreadPool& pool) { fit.posterior.fill_signal(result.second, pool); });
  return result.first;
}

py::tuple carriers(const Fit& fit, const std::vector<std::pair<Index, Index>>& pairs) {
  std::vector<Interval> regions;
  regions.reserve(pairs.size());
  for (const auto& [start, end] : pairs) regions.push_back({start, end});
  const auto probability = new_matrix<double>(length(regions), fit.rows->sequences());
  std::vector<double> shifts;
  fit.query([&](ThreadPool& pool) {
    fit.posterior.visit_carriers(regions, pool, [&](Index i, const bard::Carriers& found) {
      for (Index j = 0; j < fit.rows->sequences(); ++j) probability.second(i, j) = found.probability(j);
      shifts.push_back(found.shift());
    });
  });
  return py::make_tuple(probability.first, to_array(shifts));
}

py::tuple carrier_statistics(const Fit& fit) {
  const auto found = fit.query([&](ThreadPool& pool) { return fit.posterior.carrier_statistics(pool); });
  return py::make_tuple(to_array(found.carried), to_array(found.weight), to_array(found.pooled_sum),
                        to_array(found.pooled_count));
}

Array<double> prior_terms(Pair normal, Pair abnormal, double return_probability, Index longest) {
  return to_array(bard::HiddenProcess({normal.first, normal.second}, {abnormal.first, abnormal.second},
                                      return_probability, longest)
                      .terms());
}

void bind(py::module_& module) {
  py::class_<Fit>(module, "Posterior", py::module_local())
      .def_property_readonly("log_ratio", [](const Fit& fit) { return fit.posterior.log_ratio; })
      .def_property_readonly("particles", [](const Fit& fit) { return fit.posterior.particles; })
      .def_property_readonly("most_particles", [](const Fit& fit) { return fit.posterior.most_particles; })
      .def("abnormal", [](const Fit& fit) { return to_array(fit.posterior.smoothed.abnormal); })
      .def("counts", [](const Fit& fit) { return to_array(fit.posterior.smoothed.counts); })
      .def("best", best)
      .def("draws", draws)
      .def("signal", signal)
      .def("carriers", carriers)
      .def("carrier_statistics", carrier_statistics);
  module.def("infer", infer);
  module.def("prior_terms", prior_terms);
}

const Submodule kBard("bard", bind);

}  // namespace
}  // namespace pybasic::bindings

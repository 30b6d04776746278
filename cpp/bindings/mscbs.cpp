#include "binding.hpp"
#include "pybasic/mscbs/carriers.hpp"
#include "pybasic/mscbs/elimination.hpp"
#include "pybasic/mscbs/regions.hpp"
#include "pybasic/mscbs/scan.hpp"

namespace pybasic::bindings {
namespace {

// A cohort's sums, which the Python driver queries many times.
class Cohort {
 public:
  Cohort(const Array<double>& values, const std::vector<Index>& edges, Index threads)
      : sums_(as_data(values), edges), threads_(threads) {}

  py::list best_arcs(const std::vector<std::pair<Index, Index>>& bounds, Index resolution) const {
    std::vector<Interval> segments(bounds.size());
    for (Index i = 0; i < length(bounds); ++i) segments[i] = {bounds[i].first, bounds[i].second};
    const auto arcs = run(threads_, py::none(), [&](ThreadPool& pool) {
      return mscbs::best_arcs(sums_, segments, resolution, pool);
    });
    py::list rows;
    for (const auto& arc : arcs) rows.append(py::make_tuple(arc.start, arc.end, arc.score));
    return rows;
  }

  Array<bool> choose_carriers(const Array<Index>& cuts, const Array<double>& penalties) const {
    const auto carriers = new_matrix<bool>(cuts.size(), sums_.sequences());
    run(threads_, py::none(), [&](ThreadPool& pool) {
      mscbs::choose_carriers(sums_, as_span(cuts), as_span(penalties), carriers.second, pool);
    });
    return carriers.first;
  }

  Array<Index> relocate(const Array<Index>& cuts, const Array<bool>& carriers) const {
    auto model = segmentation(cuts, carriers);
    return to_array(
        run(1, py::none(), [&](ThreadPool& pool) { return mscbs::relocate(sums_, std::move(model), pool); }));
  }

  py::tuple eliminate(const Array<Index>& cuts, const Array<bool>& carriers,
                      const Array<double>& carrier_penalties, const Array<double>& change_penalties,
                      Index keep) const {
    require(keep >= 0, "the number of changes to keep may not be negative");
    mscbs::Elimination elimination(sums_, segmentation(cuts, carriers), as_span(carrier_penalties),
                                   as_span(change_penalties));
    const auto drops = new_matrix<double>(7, std::max<Index>(elimination.changes() - keep, 0));
    run(1, py::none(), [&](ThreadPool& pool) {
      while (elimination.changes() > keep) {
        pool.advance();
        const mscbs::Drop drop = elimination.drop_weakest();
        const std::array terms{drop.likelihood, drop.pairs,      drop.log_lengths, drop.squares,
                               drop.log_jumps,  drop.count_logs, drop.faint};
        std::copy(terms.begin(), terms.end(), drops.second.sequence(elimination.changes() - keep).begin());
      }
    });
    const auto left = new_matrix<bool>(cuts.size(), sums_.sequences());
    for (Index c = 0; c < cuts.size(); ++c) {
      for (const Index j : elimination.model().carriers[c]) left.second(c, j) = true;
    }
    return py::make_tuple(drops.first, left.first);
  }

  py::tuple choose_regions(const Array<Index>& cuts, double carrier_penalty, double region_penalty) const {
    const auto regions = run(threads_, py::none(), [&](ThreadPool& pool) {
      return mscbs::choose_regions(sums_, as_span(cuts), {carrier_penalty, region_penalty}, pool);
    });
    const auto bounds = new_matrix<Index>(length(regions), 2);
    const auto sums = new_matrix<double>(length(regions), sums_.sequences());
    const auto counts = new_matrix<double>(length(regions), sums_.sequences());
    for (Index r = 0; r < length(regions); ++r) {
      const auto [start, end] = regions[r];
      bounds.second(r, 0) = start;
      bounds.second(r, 1) = end;
      for (Index j = 0; j < sums_.sequences(); ++j) {
        sums.second(r, j) = sums_.sum(j, start, end);
        counts.second(r, j) = sums_.count(j, start, end);
      }
    }
    return py::make_tuple(bounds.first, sums.first, counts.first);
  }

 private:
  mscbs::Segmentation segmentation(const Array<Index>& cuts, const Array<bool>& carriers) const {
    require(carriers.ndim() == 2, "carriers must be (candidates, sequences)");
    return {sums_, as_span(cuts), {carriers.data(), carriers.shape(0), carriers.shape(1)}};
  }

  mscbs::CohortSums sums_;
  Index threads_;
};

void bind(py::module_& module) {
  py::class_<Cohort>(module, "Cohort", py::module_local())
      .def(py::init<const Array<double>&, const std::vector<Index>&, Index>())
      .def("best_arcs", &Cohort::best_arcs)
      .def("choose_carriers", &Cohort::choose_carriers)
      .def("relocate", &Cohort::relocate)
      .def("eliminate", &Cohort::eliminate)
      .def("choose_regions", &Cohort::choose_regions);
}

const Submodule kMscbs("mscbs", bind);

}  // namespace
}  // namespace pybasic::bindings

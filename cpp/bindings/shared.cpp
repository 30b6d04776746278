#include "cells.hpp"
#include "pybasic/noise/factor_scores.hpp"
#include "pybasic/noise/residuals.hpp"

namespace pybasic::bindings {
namespace {

using namespace py::literals;

// A (T, J) result that the engine fills in full.
std::pair<Array<double>, Matrix<double>> shaped_like(Data data) {
  Array<double> array({data.positions, data.sequences});
  const Matrix<double> view{array.mutable_data(), data.positions, data.sequences};
  return {std::move(array), view};
}

// Calls fill(j, its cells, its part of the result) for each sequence.
template <class Fill>
Array<double> each_column(const Array<double>& cells, const Fill& fill) {
  const Data data = as_data(cells);
  const auto out = shaped_like(data);
  for (Index j = 0; j < data.sequences; ++j) fill(j, data.sequence(j), out.second.sequence(j));
  return out.first;
}

Array<double> about_segments(const Array<double>& values, const Array<double>& weights,
                             const Array<double>& times, const std::vector<Index>& edges,
                             const Array<bool>& starts, const std::vector<int>& courses) {
  const auto cells = as_cells(values, weights, times);
  const Index positions = values.shape(0);
  require(starts.size() == values.size() && starts.shape(0) == positions, "each cell must be marked");
  require(courses.size() == cells.size(), "each sequence needs a course");
  const Matrix<const bool> marked{starts.data(), positions, length(cells)};
  const auto groups = groups_between(edges, positions);
  return each_column(values, [&](Index j, Span<const double> /*own*/, Span<double> out) {
    noise::about_segments(cells[j], groups, marked.sequence(j), static_cast<noise::Course>(courses[j]), out);
  });
}

Array<double> clipped_sds(const Array<double>& residuals, double gross) {
  const Data data = as_data(residuals);
  std::vector<double> sds(data.sequences);
  for (Index j = 0; j < data.sequences; ++j) sds[j] = noise::clipped_sd(data.sequence(j), gross);
  return to_array(sds);
}

Array<double> clipped_scores(const Array<double>& residuals, double gross) {
  return each_column(residuals, [&](Index /*j*/, Span<const double> own, Span<double> out) {
    noise::clipped_scores(own, gross, out);
  });
}

Array<double> moving_means(const Array<double>& cells, Index reach) {
  require(reach >= 0, "the reach may not be negative");
  return each_column(cells, [&](Index /*j*/, Span<const double> own, Span<double> out) {
    noise::moving_means(own, reach, out);
  });
}

Array<double> smoothed(const Array<double>& cells, double penalty) {
  const noise::Smoother smoother(as_data(cells).positions, penalty);
  return each_column(cells,
                     [&](Index /*j*/, Span<const double> own, Span<double> out) { smoother(own, out); });
}

py::tuple factor_scores(const Array<double>& residuals, const Array<double>& units,
                        const Array<double>& loadings, const Array<double>& gains,
                        const Array<double>& limits, double gross) {
  const Data data = as_data(residuals);
  const Index count = data.sequences;
  require(loadings.ndim() == 2 && loadings.shape(0) == count && gains.size() == loadings.size() &&
              limits.size() == count && units.size() == count,
          "each sequence needs its loadings, gains, limit and unit");
  const auto table = [&](const Array<double>& own) {
    return Eigen::Map<const Eigen::MatrixXd>(own.data(), count, own.size() / count);
  };
  const noise::Factors factors{table(loadings), table(gains), table(units), table(limits), gross};
  const auto scores = new_matrix<double>(data.positions, loadings.shape(1));
  const auto others = shaped_like(data);
  noise::FactorScores regression(factors);
  for (Index first = 0; first < data.positions; first += noise::FactorScores::kRows)
    regression(data, first, scores.second, others.second);
  return py::make_tuple(scores.first, others.first);
}

void bind(py::module_& module) {
  module.def("about_segments", &about_segments, "values"_a, "weights"_a, "times"_a, "edges"_a, "starts"_a,
             "courses"_a);
  module.def("clipped_sds", &clipped_sds, "residuals"_a, "gross"_a);
  module.def("clipped_scores", &clipped_scores, "residuals"_a, "gross"_a);
  module.def("moving_means", &moving_means, "cells"_a, "reach"_a);
  module.def("smoothed", &smoothed, "cells"_a, "penalty"_a);
  module.def("factor_scores", &factor_scores, "residuals"_a, "units"_a, "loadings"_a, "gains"_a, "limits"_a,
             "gross"_a);
}

const Submodule kShared("shared", bind);

}  // namespace
}  // namespace pybasic::bindings

#include "cells.hpp"
#include "pybasic/noise/differences.hpp"
#include "pybasic/noise/factor_scores.hpp"
#include "pybasic/noise/residuals.hpp"

namespace pybasic::bindings {
namespace {

using namespace py::literals;

// These passes are so quick that a small table is done before a second thread has started.
Index threads_for(Data data, Index threads) {
  constexpr Index kCellsForAThread = 16'000;
  return std::clamp<Index>(data.positions * data.sequences / kCellsForAThread, 1,
                           std::max<Index>(threads, 1));
}

// A (T, J) result that the engine fills in full.
std::pair<Array<double>, Matrix<double>> shaped_like(Data data) {
  Array<double> array({data.positions, data.sequences});
  const Matrix<double> view{array.mutable_data(), data.positions, data.sequences};
  return {std::move(array), view};
}

// Calls fill(j, its cells, its part of the result) for each sequence.
template <class Fill>
Array<double> each_column(const Array<double>& cells, const Fill& fill, Index threads = 1) {
  const Data data = as_data(cells);
  const auto out = shaped_like(data);
  for_each_sequence(data.sequences, threads_for(data, threads),
                    [&](Index j) { fill(j, data.sequence(j), out.second.sequence(j)); });
  return out.first;
}

Array<double> clipped_jumps(const Array<double>& steps, double reach) {
  return each_column(steps, [&](Index /*j*/, Span<const double> own, Span<double> out) {
    std::vector<double> cells(own.begin(), own.end());
    noise::clip_jumps(cells, reach);
    std::copy(cells.begin(), cells.end(), out.begin());
  });
}

Array<double> periodogram_steps(const Array<double>& values, const std::vector<Index>& edges, double reach,
                                Index threads) {
  const auto groups = groups_between(edges, as_data(values).positions);
  const auto fill = [&](Index /*j*/, Span<const double> own, Span<double> out) {
    noise::periodogram_steps(own, groups, reach, out);
  };
  return each_column(values, fill, threads);
}

Array<double> standard_steps(const Array<double>& values, const Optional& weights, const Array<Index>& rows,
                             double gross, Index threads) {
  const auto cells = as_cells(values, weights, {});
  const Span<const Index> from = as_span(rows);
  const auto has_next = [&](Index t) { return 0 <= t && t + 1 < values.shape(0); };
  require(std::all_of(from.begin(), from.end(), has_next), "each row needs a next one");
  const auto out = shaped_like({nullptr, from.size(), length(cells)});
  for_each_sequence(length(cells), threads_for(as_data(values), threads),
                    [&](Index j) { noise::standard_steps(cells[j], from, gross, out.second.sequence(j)); });
  return out.first;
}

Array<double> about_segments(const Array<double>& values, const Array<double>& weights,
                             const Array<double>& times, const std::vector<Index>& edges,
                             const Array<bool>& starts, const std::vector<int>& courses, Index threads) {
  const auto cells = as_cells(values, weights, times);
  const Index positions = values.shape(0);
  require(starts.size() == values.size() && starts.shape(0) == positions, "each cell must be marked");
  require(courses.size() == cells.size(), "each sequence needs a course");
  const Matrix<const bool> marked{starts.data(), positions, length(cells)};
  const auto groups = groups_between(edges, positions);
  const auto fill = [&](Index j, Span<const double> /*own*/, Span<double> out) {
    noise::about_segments(cells[j], groups, marked.sequence(j), static_cast<noise::Course>(courses[j]), out);
  };
  return each_column(values, fill, threads);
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
                        const Array<double>& limits, double gross, Index threads) {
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
  constexpr Index kRows = noise::FactorScores::kRows;
  run(threads_for(data, threads), py::none(), [&](ThreadPool& pool) {
    std::vector<noise::FactorScores> regressions(pool.size(), noise::FactorScores(factors));
    pool.for_each((data.positions + kRows - 1) / kRows, [&](Index block, Index worker) {
      regressions[worker](data, block * kRows, scores.second, others.second);
    });
  });
  return py::make_tuple(scores.first, others.first);
}

void bind(py::module_& module) {
  module.def("clipped_jumps", &clipped_jumps, "steps"_a, "reach"_a);
  module.def("periodogram_steps", &periodogram_steps, "values"_a, "edges"_a, "reach"_a, "threads"_a);
  module.def("standard_steps", &standard_steps, "values"_a, "weights"_a, "rows"_a, "gross"_a, "threads"_a);
  module.def("about_segments", &about_segments, "values"_a, "weights"_a, "times"_a, "edges"_a, "starts"_a,
             "courses"_a, "threads"_a = 1);
  module.def("clipped_sds", &clipped_sds, "residuals"_a, "gross"_a);
  module.def("clipped_scores", &clipped_scores, "residuals"_a, "gross"_a);
  module.def("moving_means", &moving_means, "cells"_a, "reach"_a);
  module.def("smoothed", &smoothed, "cells"_a, "penalty"_a);
  module.def("factor_scores", &factor_scores, "residuals"_a, "units"_a, "loadings"_a, "gains"_a, "limits"_a,
             "gross"_a, "threads"_a = 1);
}

const Submodule kShared("shared", bind);

}  // namespace
}  // namespace pybasic::bindings

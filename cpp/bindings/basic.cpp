#include <string>
#include <tuple>

#include "binding.hpp"
#include "pybasic/basic/chain.hpp"
#include "pybasic/basic/maximise.hpp"
#include "pybasic/basic/tally.hpp"
#include "pybasic/models/evidence.hpp"

namespace pybasic::bindings {
namespace {

using namespace py::literals;

using NamedModel = std::pair<std::string, std::vector<double>>;
using Points = std::vector<std::pair<double, double>>;          // (weight, q)
using Betas = std::vector<std::tuple<double, double, double>>;  // (weight, a, b)

// A posterior as Python states it. Its caches are built anew by each call, without the GIL.
class Problem {
 public:
  Problem(Array<double> values, std::vector<Index> edges, const std::vector<NamedModel>& models,
          std::vector<Index> model_of, const Points& points, const Betas& betas, Index block,
          bool single_precision)
      : values_(std::move(values)),
        data_(as_data(values_)),
        edges_(std::move(edges)),
        model_of_(std::move(model_of)),
        options_{block, single_precision} {
    for (const auto& [name, parameters] : models) models_.push_back(models::named(name, parameters));
    for (const auto& [weight, q] : points) points_.push_back({weight, q});
    for (const auto& [weight, a, b] : betas) betas_.push_back({weight, a, b});
  }

  basic::Posterior posterior(Team& team) const {
    return {data_,    models_, model_of_, basic::FrequencyPrior(points_, betas_, data_.sequences),
            options_, team};
  }

  basic::Changes changes(Span<const Index> cells) const {
    basic::Changes changes(edges_, data_.positions, data_.sequences);
    changes.flip_cells(cells);
    return changes;
  }

 private:
  Array<double> values_;
  Data data_;
  std::vector<Index> edges_;
  std::vector<models::Model> models_;
  std::vector<Index> model_of_;
  std::vector<basic::PointMass> points_;
  std::vector<basic::BetaComponent> betas_;
  basic::Options options_;
};

struct Sampled {
  std::vector<Index> state, histogram, counts, squares, cells, sizes, single_precision;
  std::vector<double> prevalence, log_density;
  std::vector<basic::DrawnSegment> segments;
};

template <class T, class Field>
Array<T> column(const std::vector<basic::DrawnSegment>& segments, const Field& field) {
  Array<T> array(static_cast<py::ssize_t>(segments.size()));
  std::transform(segments.begin(), segments.end(), array.mutable_data(), field);
  return array;
}

py::dict to_dict(const Sampled& out) {
  const auto& all = out.segments;
  return py::dict("state"_a = to_array(out.state), "histogram"_a = to_array(out.histogram),
                  "counts"_a = to_array(out.counts), "squares"_a = to_array(out.squares),
                  "prevalence"_a = to_array(out.prevalence), "cells"_a = to_array(out.cells),
                  "sizes"_a = to_array(out.sizes), "log_density"_a = to_array(out.log_density),
                  "single_precision"_a = to_array(out.single_precision),
                  "sequence"_a = column<Index>(all, [](const auto& s) { return s.sequence; }),
                  "start"_a = column<Index>(all, [](const auto& s) { return s.span.start; }),
                  "end"_a = column<Index>(all, [](const auto& s) { return s.span.end; }),
                  "draws"_a = column<Index>(all, [](const auto& s) { return s.draws; }),
                  "count"_a = column<double>(all, [](const auto& s) { return s.moments.count; }),
                  "mean"_a = column<double>(all, [](const auto& s) { return s.moments.mean; }),
                  "scatter"_a = column<double>(all, [](const auto& s) { return s.moments.scatter; }));
}

py::dict sample(const Problem& problem, const Array<Index>& state, std::array<std::uint64_t, 3> stream,
                std::pair<Index, Index> sweeps, bool keep_draws, std::tuple<bool, bool, Index> steps,
                Index threads, const py::object& advance) {
  const auto start = as_span(state);
  return to_dict(run(threads, advance, [&](Team& team) {
    const auto posterior = problem.posterior(team);
    auto changes = problem.changes(start);
    basic::Chain chain(posterior, changes, Random(stream[0]).stream(stream[1], stream[2]), team,
                       {std::get<0>(steps), std::get<1>(steps), std::get<2>(steps)});
    basic::Tally tally(posterior, changes, team);
    Sampled out;
    for (Index sweep = sweeps.first; sweep < sweeps.second; ++sweep) {
      chain.sweep(sweep);
      tally.add();
      if (keep_draws) {
        const auto cells = changes.cells();
        out.cells.insert(out.cells.end(), cells.begin(), cells.end());
        out.sizes.push_back(length(cells));
        out.log_density.push_back(posterior.log_density(changes));
      }
      team.advance(changes.positions());
    }
    for (Index j = 0; j < changes.sequences(); ++j) {
      if (posterior.sequence(j).single_precision()) out.single_precision.push_back(j);
    }
    out.state = changes.cells();
    out.histogram = tally.histogram();
    out.counts = tally.counts();
    out.squares = tally.squares();
    out.prevalence = tally.prevalence();
    out.segments = tally.segments();
    return out;
  }));
}

std::pair<Array<Index>, Index> maximise(const Problem& problem, const Array<Index>& state,
                                        const Array<Index>& most, Index threads, const py::object& advance) {
  const auto start = as_span(state);
  const basic::Limits limits{as_span(most)};
  const auto [cells, held] = run(threads, advance, [&](Team& team) {
    auto changes = problem.changes(start);
    const Index count = basic::maximise(problem.posterior(team), changes, team, limits);
    return std::pair(changes.cells(), count);
  });
  return {to_array(cells), held};
}

// `moments` is (3, segments): count, mean and scatter.
double log_evidence(const NamedModel& model, const Array<double>& moments, const Array<double>& weights) {
  static_assert(sizeof(Moments) == 3 * sizeof(double));
  require(moments.ndim() == 2 && moments.shape(0) == 3, "moments must be (3, segments)");
  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-reinterpret-cast)
  const Span<const Moments> segments(reinterpret_cast<const Moments*>(moments.data()), moments.shape(1));
  const auto counts = as_span(weights);
  const py::gil_scoped_release released;
  return models::log_evidence(models::named(model.first, model.second), segments, counts);
}

void bind(py::module_& module) {
  py::class_<Problem>(module, "Problem", py::module_local())
      .def(py::init<Array<double>, std::vector<Index>, const std::vector<NamedModel>&, std::vector<Index>,
                    const Points&, const Betas&, Index, bool>(),
           "values"_a, "edges"_a, "models"_a, "model_of"_a, "points"_a, "betas"_a, "block"_a,
           "single_precision"_a);
  module.def("sample", &sample, "problem"_a, "state"_a, "stream"_a, "sweeps"_a, "keep_draws"_a, "steps"_a,
             "threads"_a, "advance"_a);
  module.def("maximise", &maximise, "problem"_a, "state"_a, "most"_a, "threads"_a, "advance"_a);
  module.def("log_evidence", &log_evidence, "model"_a, "moments"_a, "weights"_a);
}

const Submodule kBasic("basic", bind);

}  // namespace
}  // namespace pybasic::bindings

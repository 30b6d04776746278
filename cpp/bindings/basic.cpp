#include <string>
#include <tuple>

#include "cells.hpp"
#include "pybasic/basic/chain.hpp"
#include "pybasic/basic/maximise.hpp"
#include "pybasic/basic/seeding.hpp"
#include "pybasic/basic/tally.hpp"
#include "pybasic/models/statistics.hpp"

namespace pybasic::bindings {
namespace {

using namespace py::literals;

using NamedModel = std::pair<std::string, std::vector<double>>;
using Points = std::vector<std::pair<double, double>>;          // (weight, q)
using Betas = std::vector<std::tuple<double, double, double>>;  // (weight, a, b)

basic::Priors make_priors(const std::vector<NamedModel>& named, const std::vector<Index>& model_of,
                          const Points& points, const Betas& betas) {
  std::vector<models::Model> all;
  std::vector<basic::PointMass> masses;
  std::vector<basic::BetaComponent> laws;
  all.reserve(named.size());
  for (const auto& [name, parameters] : named) all.push_back(models::named(name, parameters));
  for (const auto& [weight, q] : points) masses.push_back({weight, q});
  for (const auto& [weight, a, b] : betas) laws.push_back({weight, a, b});
  return {std::move(all), model_of, {masses, laws, length(model_of)}};
}

// The data's sums, which serve every chain and every round of MCEM.
struct Problem {
  basic::Posterior posterior;
  basic::Changes empty;

  basic::Changes changes(Span<const Index> cells) const {
    basic::Changes changes = empty;
    changes.flip_cells(cells);
    return changes;
  }
};

// `backgrounds` is (5, J), in the order of sums::Background.
std::unique_ptr<Problem> make_problem(const Array<double>& values, const Optional& weights,
                                      const Optional& times, const Array<double>& backgrounds,
                                      const std::vector<Index>& edges, const basic::Priors& priors,
                                      Index threads, const Optional& companions) {
  auto cells = as_cells(values, weights, times, companions);
  const Data table = as_data(backgrounds);
  require(table.positions == 5 && table.sequences == length(cells), "each sequence needs a background");
  for (Index j = 0; j < length(cells); ++j)
    cells[j].background = {table(0, j), table(1, j), table(2, j), table(3, j), table(4, j)};
  return run(threads, py::none(), [&](Team& team) {
    return std::make_unique<Problem>(Problem{{cells, priors, team}, {edges, cells[0].size(), length(cells)}});
  });
}

struct Sampled {
  std::vector<Index> state, histogram, counts, squares, cells, sizes;
  std::vector<std::uint8_t> chances;
  std::vector<double> prevalence, log_density;
  std::vector<basic::DrawnSegment> segments;
};

template <class Field>
Array<Index> column(const std::vector<basic::DrawnSegment>& segments, const Field& field) {
  Array<Index> array(static_cast<py::ssize_t>(segments.size()));
  std::transform(segments.begin(), segments.end(), array.mutable_data(), field);
  return array;
}

Array<double> describe(const Problem& problem, const std::vector<basic::DrawnSegment>& segments) {
  Index width = 0;
  for (Index j = 0; j < problem.empty.sequences(); ++j)
    width = std::max(width, problem.posterior.sequence(j).statistics());
  const auto [array, statistics] = new_matrix<double>(width, length(segments));
  for (Index i = 0; i < length(segments); ++i)
    problem.posterior.sequence(segments[i].sequence).describe(segments[i].span, &statistics(0, i));
  return array;
}

py::dict to_dict(const Problem& problem, const Sampled& out) {
  const auto& all = out.segments;
  return py::dict("state"_a = to_array(out.state), "chances"_a = to_array(out.chances),
                  "histogram"_a = to_array(out.histogram), "counts"_a = to_array(out.counts),
                  "squares"_a = to_array(out.squares), "prevalence"_a = to_array(out.prevalence),
                  "cells"_a = to_array(out.cells), "sizes"_a = to_array(out.sizes),
                  "log_density"_a = to_array(out.log_density),
                  "sequence"_a = column(all, [](const auto& s) { return s.sequence; }),
                  "start"_a = column(all, [](const auto& s) { return s.span.start; }),
                  "end"_a = column(all, [](const auto& s) { return s.span.end; }),
                  "draws"_a = column(all, [](const auto& s) { return s.draws; }),
                  "statistics"_a = describe(problem, all));
}

py::dict sample(const Problem& problem, const basic::Priors& priors, const Array<Index>& state,
                const Array<std::uint8_t>& chances, std::array<std::uint64_t, 3> stream,
                std::pair<Index, Index> sweeps, Index block, bool learn_chances, bool keep_draws,
                std::tuple<bool, bool, Index> steps, Index threads, const py::object& advance) {
  const auto start = as_span(state);
  const auto halvings = as_span(chances);
  return to_dict(problem, run(threads, advance, [&](Team& team) {
                   const basic::Posterior posterior(problem.posterior, priors);
                   auto changes = problem.changes(start);
                   basic::Candidates candidates(changes.positions(), changes.sequences(), halvings);
                   basic::Chain chain(posterior, changes, candidates, block,
                                      Random(stream[0]).stream(stream[1], stream[2]), team,
                                      {std::get<0>(steps), std::get<1>(steps), std::get<2>(steps)});
                   basic::Tally tally(posterior, changes, team);
                   Sampled out;
                   if (learn_chances) candidates.start_learning();
                   for (Index sweep = sweeps.first; sweep < sweeps.second; ++sweep) {
                     if (sweep == 1 && !keep_draws) basic::Seeding(posterior, changes).run(team);
                     chain.sweep(sweep);
                     tally.add();
                     if (keep_draws) {
                       const auto cells = changes.cells();
                       out.cells.insert(out.cells.end(), cells.begin(), cells.end());
                       out.sizes.push_back(length(cells));
                       out.log_density.push_back(posterior.log_density(changes));
                     }
                     // Full sweeps are dear, so the first chances come from two of them.
                     if (learn_chances && (sweep == 1 || sweep + 1 == sweeps.second)) candidates.learn();
                     team.advance(changes.positions());
                   }
                   out.state = changes.cells();
                   out.chances = candidates.halvings();
                   out.histogram = tally.histogram();
                   out.counts = tally.counts();
                   out.squares = tally.squares();
                   out.prevalence = tally.prevalence();
                   out.segments = tally.segments();
                   return out;
                 }));
}

std::pair<Array<Index>, Index> maximise(const Problem& problem, const basic::Priors& priors,
                                        const Array<Index>& state, const Array<Index>& most, Index block,
                                        Index threads, const py::object& advance) {
  const auto start = as_span(state);
  const basic::Limits limits{as_span(most)};
  const auto [cells, held] = run(threads, advance, [&](Team& team) {
    auto changes = problem.changes(start);
    const Index count = basic::maximise({problem.posterior, priors}, changes, block, team, limits);
    return std::pair(changes.cells(), count);
  });
  return {to_array(cells), held};
}

double log_evidence(const NamedModel& model, const Array<double>& statistics, const Array<double>& weights) {
  const Data segments = as_data(statistics);
  const auto counts = as_span(weights);
  const py::gil_scoped_release released;
  return models::log_evidence(models::named(model.first, model.second), segments, counts);
}

// (2, segments): the level and the slope.
Array<double> signals(const NamedModel& model, const Array<double>& statistics) {
  const auto found = models::signals(models::named(model.first, model.second), as_data(statistics));
  const auto [array, out] = new_matrix<double>(2, length(found));
  for (Index i = 0; i < length(found); ++i)
    std::tie(out(0, i), out(1, i)) = std::pair(found[i].level, found[i].slope);
  return array;
}

void bind(py::module_& module) {
  py::class_<basic::Priors>(module, "Priors", py::module_local())
      .def(py::init(&make_priors), "models"_a, "model_of"_a, "points"_a, "betas"_a);
  py::class_<Problem>(module, "Problem", py::module_local())
      .def(py::init(&make_problem), "values"_a, "weights"_a, "times"_a, "backgrounds"_a, "edges"_a,
           "priors"_a, "threads"_a, "companions"_a = py::none());
  module.def("sample", &sample, "problem"_a, "priors"_a, "state"_a, "chances"_a, "stream"_a, "sweeps"_a,
             "block"_a, "learn_chances"_a, "keep_draws"_a, "steps"_a, "threads"_a, "advance"_a);
  module.def("maximise", &maximise, "problem"_a, "priors"_a, "state"_a, "most"_a, "block"_a, "threads"_a,
             "advance"_a);
  module.def("log_evidence", &log_evidence, "model"_a, "statistics"_a, "weights"_a);
  module.def("signals", &signals, "model"_a, "statistics"_a);
}

const Submodule kBasic("basic", bind);

}  // namespace
}  // namespace pybasic::bindings

#include <string>
#include <tuple>

#include "cells.hpp"
#include "pybasic/basic/alone.hpp"
#include "pybasic/basic/maximise.hpp"
#include "pybasic/basic/mixture_weights.hpp"
#include "pybasic/basic/runs.hpp"
#include "pybasic/models/statistics.hpp"

#ifdef __GLIBC__
#include <malloc.h>
#endif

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
  std::vector<double> cut_times;  // (T + 1,)

  basic::Changes changes(Span<const Index> cells) const {
    basic::Changes changes = empty;
    changes.flip_cells(cells);
    return changes;
  }
};

// `backgrounds` is (5, J), in the order of sums::Background. The last two are empty, or have one for each
// sequence.
std::unique_ptr<Problem> make_problem(const Array<double>& values, const Optional& weights,
                                      const Optional& times, const Array<double>& backgrounds,
                                      const std::vector<Index>& edges, const basic::Priors& priors,
                                      Index threads, const Optional& companions,
                                      const std::vector<Optional>& regressors,
                                      const std::vector<double>& powers) {
  auto cells = as_cells(values, weights, times, companions);
  const Data table = as_data(backgrounds);
  require(table.positions == 5 && table.sequences == length(cells), "each sequence needs a background");
  for (Index j = 0; j < length(cells); ++j)
    cells[j].background = {table(0, j), table(1, j), table(2, j), table(3, j), table(4, j)};
  require(length(regressors) <= length(cells) && length(powers) <= length(cells), "too few sequences");
  for (Index j = 0; j < length(powers); ++j) cells[j].power = powers[j];
  for (Index j = 0; j < length(regressors); ++j) {
    const Optional& own = regressors[j];
    if (!own) continue;
    const Data columns = as_data(*own);
    require(columns.positions == cells[j].size(), "each position needs its regressors");
    for (Index c = 0; c < columns.sequences; ++c) cells[j].regressors.push_back(columns.sequence(c));
  }
  const sums::Cells& first = cells[0];
  std::vector<double> cuts{first.time(0) - 0.5};
  for (Index t = 1; t < first.size(); ++t) cuts.push_back((first.time(t - 1) + first.time(t)) / 2);
  cuts.push_back(first.time(first.size() - 1) + 0.5);
  return run(threads, py::none(), [&](ThreadPool& pool) {
    return std::make_unique<Problem>(
        Problem{{cells, priors, pool}, {edges, first.size(), length(cells)}, std::move(cuts)});
  });
}

// The array takes the vector's memory.
template <class T>
Array<T> moved(std::vector<T> values) {
  auto owner = std::make_unique<std::vector<T>>(std::move(values));
  const py::capsule keeper(owner.get(), [](void* vector) { delete static_cast<std::vector<T>*>(vector); });
  const std::vector<T>* const kept = owner.release();
  return Array<T>(static_cast<py::ssize_t>(kept->size()), kept->data(), keeper);
}

py::tuple moved(basic::CellValues sparse) {
  return py::make_tuple(moved(std::move(sparse.cells)), moved(std::move(sparse.values)));
}

// Some sweeps of one chain, from where it was left.
struct Stretch {
  std::vector<Index> state;
  basic::CellValues expected;
  std::array<std::uint64_t, 3> stream;  // the seed, the chain and the part
  Interval sweeps;
  basic::Options options;

  // Calls work(posterior, chain, changes, tally), and returns the last state.
  template <class Work>
  std::vector<Index> run(const Problem& problem, const basic::Priors& priors, ThreadPool& pool,
                         const Work& work) const {
    const basic::Posterior posterior(problem.posterior, priors);
    auto changes = problem.changes(state);
    basic::Chain chain(posterior, changes, expected, options, Random(stream[0]).stream(stream[1], stream[2]),
                       pool);
    if (sweeps.start == 0) chain.start(stream[1] % 2 == 1);
    basic::Tally tally(posterior, changes, pool);
    work(posterior, chain, changes, tally);
    return changes.cells();
  }
};

template <class T>
std::vector<T> copied(const Array<T>& array) {
  return {array.data(), array.data() + array.size()};
}

Stretch make_stretch(const Array<Index>& state, const std::pair<Array<Index>, Array<double>>& expected,
                     std::array<std::uint64_t, 3> stream, std::pair<Index, Index> sweeps, Index block,
                     bool full, std::tuple<bool, bool, Index, bool, bool> steps,
                     const std::vector<Index>& focus) {
  require(expected.first.size() == expected.second.size(), "each cell needs a probability");
  require(0 <= sweeps.first && sweeps.first < sweeps.second, "a stretch needs a sweep");
  return {copied(state),
          {copied(expected.first), copied(expected.second)},
          stream,
          {sweeps.first, sweeps.second},
          {block, full, std::apply([](auto... on) { return basic::Steps{on...}; }, steps), focus}};
}

py::dict burn_in(const Problem& problem, const basic::Priors& priors, const Stretch& stretch, bool learning,
                 Index threads, const py::object& advance) {
  basic::CellValues expected;
  std::vector<Index> histogram, sequences, contested;
  std::vector<double> weights, statistics;
  Index width = 0;
  for (Index j = 0; j < problem.empty.sequences(); ++j)
    width = std::max(width, problem.posterior.sequence(j).statistics());
  auto state = run(threads, advance, [&](ThreadPool& pool) {
    return stretch.run(
        problem, priors, pool, [&](const auto& posterior, auto& chain, const auto& changes, auto& tally) {
          const double each = basic::burn_in(chain, changes, stretch.sweeps, learning, tally, pool);
          expected = chain.expected();
          contested = chain.contested();
          histogram = tally.histogram();
          const auto segments = tally.segments();
          statistics.resize(width * segments.size());
          for (const basic::DrawnSegment& segment : segments) {
            posterior.sequence(segment.sequence).describe(segment.span, &statistics[width * weights.size()]);
            sequences.push_back(segment.sequence);
            weights.push_back(each * static_cast<double>(segment.draws));
          }
        });
  });
  const Index count = length(weights);
  return py::dict("state"_a = moved(std::move(state)), "expected"_a = moved(std::move(expected)),
                  "contested"_a = contested, "histogram"_a = moved(std::move(histogram)),
                  "sequence"_a = moved(std::move(sequences)), "weight"_a = moved(std::move(weights)),
                  "statistics"_a = moved(std::move(statistics)).reshape({count, width}));
}

py::dict draw(const Problem& problem, const basic::Priors& priors, Stretch stretch, Index threads,
              const py::object& advance) {
  stretch.options.searching = false;
  basic::KeptDraws kept;
  basic::CellValues probability, levels, slopes;
  std::vector<Index> counts, squares, contested;
  std::vector<double> prevalence;
  auto state = run(threads, advance, [&](ThreadPool& pool) {
    return stretch.run(problem, priors, pool,
                       [&](const auto& posterior, auto& chain, const auto& changes, auto& tally) {
                         kept = basic::draw(chain, changes, stretch.sweeps, tally, pool);
                         probability = chain.probabilities();
                         for (const auto& [cell, line] :
                              basic::SignalSteps(posterior, changes, problem.cut_times).run(kept, pool)) {
                           levels.append(cell, line.level);
                           if (line.slope != 0) slopes.append(cell, line.slope);
                         }
                         contested = chain.contested();
                         counts = tally.take_counts();
                         squares = tally.take_squares();
                         prevalence = tally.take_prevalence();
                       });
  });
  return py::dict(
      "state"_a = moved(std::move(state)), "contested"_a = contested, "counts"_a = moved(std::move(counts)),
      "squares"_a = moved(std::move(squares)), "prevalence"_a = moved(std::move(prevalence)),
      "cells"_a = moved(std::move(kept.cells)), "offsets"_a = moved(std::move(kept.offsets)),
      "log_density"_a = moved(std::move(kept.log_density)), "probability"_a = moved(std::move(probability)),
      "levels"_a = moved(std::move(levels)), "slopes"_a = moved(std::move(slopes)));
}

// Without `cells`, every cell is a candidate.
std::pair<Array<Index>, Index> maximise(const Problem& problem, const basic::Priors& priors,
                                        const Array<Index>& state, const std::optional<Array<Index>>& cells,
                                        const Array<Index>& most, Index block, Index threads,
                                        const py::object& advance) {
  const auto start = as_span(state);
  const basic::Limits limits{as_span(most)};
  const auto [mode, held] = run(threads, advance, [&](ThreadPool& pool) {
    auto changes = problem.changes(start);
    basic::Candidates candidates(changes.positions(), changes.sequences());
    if (cells) candidates.list_only(as_span(*cells));
    if (cells) block = std::min<Index>(block, 24);  // so many listed cells span far more positions
    const Index count =
        basic::maximise({problem.posterior, priors}, changes, candidates, block, pool, limits);
    return std::pair(changes.cells(), count);
  });
  return {to_array(mode), held};
}

// For each of the changes, the log likelihood ratio of its own sequence with it and without it.
Array<double> own_evidence(const Problem& problem, const basic::Priors& priors, const Array<Index>& state) {
  const basic::Posterior posterior(problem.posterior, priors);
  const auto changes = problem.changes(as_span(state));
  std::vector<double> ratios;
  std::array<double, 1 + Doubles::kWidth> ratio{};
  changes.for_each([&](Index t, Index j) {
    const Index start = changes.row(j).previous(t);
    const Index end = changes.row(j).next(t);
    posterior.sequence(j).log_ratios({&start, {&t, 1}, &end}, ratio.data());
    ratios.push_back(ratio[0]);
  });
  return to_array(ratios);
}

// Each sequence's log evidence, less the terms that every segmentation shares.
Array<double> alone(const Problem& problem, double hazard, Index crowd, Index threads) {
  require(0 < hazard && hazard < 1 && crowd >= 2, "a scan needs a hazard and two starts");
  std::vector<double> evidence(problem.empty.sequences());
  for_each_sequence(length(evidence), threads, [&](Index j) {
    basic::Alone scan(problem.posterior.sequence(j), hazard, crowd);
    for (const Interval& group : problem.empty.groups()) evidence[j] += scan.run(group);
  });
  return to_array(evidence);
}

double log_evidence(const NamedModel& model, const Array<double>& statistics, const Array<double>& weights) {
  const Data segments = as_data(statistics);
  const auto counts = as_span(weights);
  const py::gil_scoped_release released;
  return models::log_evidence(models::named(model.first, model.second), segments, counts);
}

// EM for the weights of a mixture. `patterns` is (L, K), and so many positions show each of the L.
Array<double> mixture_weights(const Array<double>& patterns, const Array<double>& counts,
                              const Array<double>& start, const Array<double>& pseudocounts, Index steps) {
  const Data table = as_data(patterns);
  require(counts.size() == table.positions && start.size() == table.sequences &&
              pseudocounts.size() == table.sequences,
          "each pattern needs a count, and each component a weight");
  return to_array(
      basic::mixture_weights(table, as_span(counts), copied(start), as_span(pseudocounts), steps));
}

// The C library keeps much of what was freed, which adds half to the peak of a long series.
void return_freed_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

void bind(py::module_& module) {
  py::class_<basic::Priors>(module, "Priors", py::module_local())
      .def(py::init(&make_priors), "models"_a, "model_of"_a, "points"_a, "betas"_a);
  py::class_<Problem>(module, "Problem", py::module_local())
      .def(py::init(&make_problem), "values"_a, "weights"_a, "times"_a, "backgrounds"_a, "edges"_a,
           "priors"_a, "threads"_a, "companions"_a = py::none(), "regressors"_a = py::tuple(),
           "powers"_a = py::tuple());
  py::class_<Stretch>(module, "Stretch", py::module_local())
      .def(py::init(&make_stretch), "state"_a, "expected"_a, "stream"_a, "sweeps"_a, "block"_a, "full"_a,
           "steps"_a, "focus"_a);
  module.def("burn_in", &burn_in, "problem"_a, "priors"_a, "stretch"_a, "learning"_a, "threads"_a,
             "advance"_a);
  module.def("draw", &draw, "problem"_a, "priors"_a, "stretch"_a, "threads"_a, "advance"_a);
  module.def("maximise", &maximise, "problem"_a, "priors"_a, "state"_a, "cells"_a, "most"_a, "block"_a,
             "threads"_a, "advance"_a);
  module.def("own_evidence", &own_evidence, "problem"_a, "priors"_a, "state"_a);
  module.def("alone", &alone, "problem"_a, "hazard"_a, "crowd"_a, "threads"_a);
  module.def("mixture_weights", &mixture_weights, "patterns"_a, "counts"_a, "start"_a, "pseudocounts"_a,
             "steps"_a);
  module.def("return_freed_memory", &return_freed_memory);
  module.def("log_evidence", &log_evidence, "model"_a, "statistics"_a, "weights"_a);
}

const Submodule kBasic("basic", bind);

}  // namespace
}  // namespace pybasic::bindings

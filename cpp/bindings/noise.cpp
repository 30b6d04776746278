#include <optional>

#include "cells.hpp"
#include "pybasic/noise/given_changes.hpp"
#include "pybasic/noise/scan.hpp"
#include "pybasic/noise/volatility.hpp"

namespace pybasic::bindings {
namespace {

using namespace py::literals;

constexpr Index kParameters = sizeof(noise::Parameters<double>) / sizeof(double);

template <class V, class Read>
noise::Parameters<V> parameters_from(const Read& read) {
  return {read(0), read(1), read(2), read(3), read(4), read(5)};
}

// `parameters` is (6, J).
noise::Parameters<double> parameters_of(Data parameters, Index j) {
  return parameters_from<double>([&](Index k) { return parameters(k, j); });
}

Matrix<const bool> as_starts(const Array<bool>& starts, const Array<double>& values) {
  require(starts.ndim() == 2 && starts.shape(0) == values.shape(0) && starts.shape(1) == values.shape(1),
          "each cell must be marked");
  return {starts.data(), starts.shape(0), starts.shape(1)};
}

Data as_parameters(const Array<double>& parameters, Index columns) {
  const Data data = as_data(parameters);
  require(data.positions == kParameters && data.sequences == columns, "wrong shape of parameters");
  return data;
}

py::tuple scan(const Array<double>& values, const Optional& weights, const Optional& times,
               const std::vector<Index>& edges, const Array<double>& parameters,
               const std::vector<double>& hazards, const std::vector<double>& tails, const Optional& hints,
               Index threads) {
  const auto cells = as_cells(values, weights, times);
  require(!hints || hints->size() == values.shape(0), "each position needs a hint");
  const Span<const double> added = hints ? as_span(*hints) : Span<const double>();
  const Data table = as_parameters(parameters, length(cells));
  require(hazards.size() == cells.size() && tails.size() == cells.size(),
          "each sequence needs its parameters");
  const auto groups = groups_between(edges, values.shape(0));
  const auto starts = new_matrix<bool>(values.shape(0), values.shape(1));
  std::vector<double> evidence(cells.size());
  for_each_sequence(length(cells), threads, [&](Index j) {
    evidence[j] = noise::Scan(cells[j], parameters_of(table, j), hazards[j], tails[j], added)
                      .run(groups, starts.second.sequence(j));
  });
  return py::make_tuple(to_array(evidence), starts.first);
}

// `parameters` is (6, 8 J): eight trials for each of the `columns` of the data.
py::tuple fit_given(const Array<double>& values, const Optional& weights, const Optional& times,
                    const Array<bool>& starts, const std::vector<Index>& columns,
                    const Array<double>& parameters, Index threads) {
  constexpr Index kTrials = noise::Eight::kWidth;
  const auto cells = as_cells(values, weights, times);
  const auto marks = as_starts(starts, values);
  const Data table = as_parameters(parameters, kTrials * length(columns));
  for (const Index j : columns) require(j >= 0 && j < length(cells), "no such sequence");
  const auto squares = new_matrix<double>(kTrials, length(columns));
  const auto logs = new_matrix<double>(kTrials, length(columns));
  for_each_sequence(length(columns), threads, [&](Index i) {
    const auto lanes = parameters_from<noise::Eight>([&](Index k) {
      const auto trials = array_of<kTrials>([&](Index lane) { return table(k, (i * kTrials) + lane); });
      return noise::Eight::load(trials.data());
    });
    const auto fit = noise::fit_given(cells[columns[i]], marks.sequence(columns[i]), lanes);
    fit.squares.store(&squares.second(0, i));
    fit.log_variances.store(&logs.second(0, i));
  });
  return py::make_tuple(squares.first, logs.first);
}

py::tuple whiten(const Array<double>& values, const Optional& weights, const Optional& times,
                 const Array<bool>& starts, const Array<double>& parameters, const std::vector<double>& tails,
                 Index threads) {
  const auto cells = as_cells(values, weights, times);
  const auto marks = as_starts(starts, values);
  const Data table = as_parameters(parameters, length(cells));
  require(tails.size() == cells.size(), "each sequence needs its parameters");
  const auto innovations = new_matrix<double>(values.shape(0), values.shape(1));
  const auto factors = new_matrix<double>(values.shape(0), values.shape(1));
  for_each_sequence(length(cells), threads, [&](Index j) {
    noise::whiten(cells[j], marks.sequence(j), parameters_of(table, j), tails[j],
                  innovations.second.sequence(j), factors.second.sequence(j));
  });
  return py::make_tuple(innovations.first, factors.first);
}

py::tuple volatility(const Array<double>& squares, const std::vector<double>& hazards, double contamination,
                     bool smooth, Index threads) {
  const Data data = as_data(squares);
  require(length(hazards) == data.sequences, "each sequence needs a hazard");
  const auto logs = new_matrix<double>(smooth ? data.positions : 0, data.sequences);
  std::vector<double> evidence(data.sequences);
  for_each_sequence(data.sequences, threads, [&](Index j) {
    evidence[j] = noise::Volatility(data.sequence(j), hazards[j], contamination).run(logs.second.sequence(j));
  });
  return py::make_tuple(to_array(evidence), logs.first);
}

void bind(py::module_& module) {
  module.def("scan", &scan, "values"_a, "weights"_a, "times"_a, "edges"_a, "parameters"_a, "hazards"_a,
             "tails"_a, "hints"_a, "threads"_a);
  module.def("fit_given", &fit_given, "values"_a, "weights"_a, "times"_a, "starts"_a, "columns"_a,
             "parameters"_a, "threads"_a);
  module.def("whiten", &whiten, "values"_a, "weights"_a, "times"_a, "starts"_a, "parameters"_a, "tails"_a,
             "threads"_a);
  module.def("volatility", &volatility, "squares"_a, "hazards"_a, "stray"_a, "smooth"_a, "threads"_a);
}

const Submodule kNoise("noise", bind);

}  // namespace
}  // namespace pybasic::bindings

#include <array>
#include <optional>

#include "cells.hpp"
#include "pybasic/noise/products.hpp"
#include "pybasic/noise/search.hpp"

namespace pybasic::bindings {
namespace {

using namespace py::literals;
using noise::Background;

constexpr std::array<std::pair<const char*, double Background::*>, 12> kFields{{
    {"median", &Background::median},
    {"sd", &Background::sd},
    {"floor", &Background::floor},
    {"phi", &Background::phi},
    {"share", &Background::share},
    {"tails", &Background::tails},
    {"slope", &Background::slope},
    {"slope_sd", &Background::slope_sd},
    {"level_sd", &Background::level_sd},
    {"hazard", &Background::hazard},
    {"outlier_rate", &Background::outlier_rate},
    {"may_vary", &Background::may_vary},
}};

// An attribute of a Python record, with an entry for each sequence.
template <class T>
Array<T> column(const py::object& record, const char* name, Index sequences) {
  auto values = record.attr(name).cast<Array<T>>();
  require(values.size() == sequences, "each sequence needs its parameters");
  return values;
}

std::vector<Background> as_backgrounds(const py::object& record, Index sequences) {
  std::vector<Background> backgrounds(sequences);
  for (const auto& [name, field] : kFields) {
    const auto values = column<double>(record, name, sequences);
    for (Index j = 0; j < sequences; ++j) backgrounds[j].*field = values.at(j);
  }
  return backgrounds;
}

std::vector<noise::Freedoms> as_freedoms(const py::object& record, Index sequences) {
  std::vector<noise::Freedoms> freedoms(sequences);
  const auto flags = [&](const char* name) { return column<bool>(record, name, sequences); };
  const auto [changes, outliers, dependent, varying, thorough] = std::array{
      flags("changes"), flags("outliers"), flags("dependent"), flags("varying"), flags("thorough")};
  const std::array trends{flags("flat"), flags("steady"), flags("changing")};
  const auto frugal = flags("frugal");
  const auto memory = column<double>(record, "memory", sequences);
  for (Index j = 0; j < sequences; ++j) {
    freedoms[j] = {changes.at(j), outliers.at(j), dependent.at(j), varying.at(j), thorough.at(j), {},
                   memory.at(j),  frugal.at(j)};
    for (std::size_t k = 0; k < trends.size(); ++k) {
      if (trends[k].at(j)) freedoms[j].trends.push_back(static_cast<noise::Trend>(k));
    }
    require(!freedoms[j].trends.empty(), "each sequence needs a kind of trend");
  }
  return freedoms;
}

// The arrays of a Python `Series`, and the engine's views of them.
struct Input {
  explicit Input(const py::object& series)
      : values(series.attr("values").cast<Array<double>>()),
        weights(series.attr("weights").cast<Optional>()),
        running(series.attr("running").cast<Optional>()),
        odds(series.attr("odds").cast<Optional>()),
        times(series.attr("times").cast<Array<double>>()),
        cells(as_cells(values, weights, running)),
        axis{groups_between(series.attr("edges").cast<std::vector<Index>>(), values.shape(0)), as_span(times),
             series.attr("span").cast<double>()} {
    require(times.size() == values.shape(0), "each position needs a time");
    require(!odds || odds->size() == values.shape(0), "each position needs odds");
    if (odds) axis.odds = as_span(*odds);
  }

  Index positions() const { return values.shape(0); }
  Index sequences() const { return values.shape(1); }

  Array<double> values;
  Optional weights, running, odds;
  Array<double> times;
  std::vector<sums::Cells> cells;
  noise::Axis axis;
};

class Output {
 public:
  explicit Output(const Input& in)
      : starts_(new_matrix<bool>(in.positions(), in.sequences())),
        outliers_(new_matrix<bool>(in.positions(), in.sequences())),
        weights_(new_matrix<double>(in.positions(), in.sequences())),
        scores_(new_matrix<double>(in.positions(), in.sequences())) {
    std::fill_n(weights_.second.data, in.values.size(), 1.0);
    std::fill_n(scores_.second.data, in.values.size(), noise::kUnknown);
  }

  noise::Findings operator()(Index j) const {
    return {starts_.second.sequence(j), outliers_.second.sequence(j), weights_.second.sequence(j),
            scores_.second.sequence(j)};
  }

  py::dict with_totals(const std::vector<double>& evidence, const std::vector<std::uint8_t>& varying) const {
    return py::dict("starts"_a = starts_.first, "outliers"_a = outliers_.first, "weights"_a = weights_.first,
                    "scores"_a = scores_.first, "evidence"_a = to_array(evidence),
                    "varying"_a = to_array(varying).attr("astype")("bool"));
  }

 private:
  std::pair<Array<bool>, Matrix<bool>> starts_, outliers_;
  std::pair<Array<double>, Matrix<double>> weights_, scores_;
};

py::tuple learn(const py::object& series, const py::object& allowed, const std::vector<double>& resolution,
                Index threads) {
  Input in(series);
  require(length(resolution) == in.sequences(), "each sequence needs a resolution");
  for (Index j = 0; j < in.sequences(); ++j) in.cells[j].background.resolution = resolution[j];
  const auto freedoms = as_freedoms(allowed, in.sequences());
  const Output out(in);
  const auto found = run(threads, py::none(), [&](ThreadPool& pool) {
    return noise::learn(in.cells, in.axis, freedoms, out, pool);
  });
  std::vector<double> values(found.size());
  const py::dict fields;
  for (const auto& [name, field] : kFields) {
    for (Index j = 0; j < length(found); ++j) values[j] = found[j].first.*field;
    fields[name] = to_array(values);
  }
  for (Index j = 0; j < length(found); ++j) values[j] = found[j].second;
  return py::make_tuple(fields, out.with_totals(values, std::vector<std::uint8_t>(found.size())));
}

py::dict explain(const py::object& series, const py::object& learnt, Index threads) {
  const Input in(series);
  const auto backgrounds = as_backgrounds(learnt, in.sequences());
  const Output out(in);
  std::vector<double> evidence(in.sequences());
  std::vector<std::uint8_t> varying(in.sequences());
  for_each_sequence(in.sequences(), threads, [&](Index j) {
    if (backgrounds[j].sd == 0) return;
    const noise::Series own = backgrounds[j].series(in.cells[j], in.axis);
    const auto found = noise::explained(own, backgrounds[j].process(),
                                        backgrounds[j].may_vary != 0 && own.size() >= noise::kFewestCells);
    noise::write(own, backgrounds[j].process(), found, out(j));
    evidence[j] = found.log_evidence - (own.count() * std::log(backgrounds[j].sd));
    varying[j] = static_cast<std::uint8_t>(!found.factors.empty());
  });
  return out.with_totals(evidence, varying);
}

// Each start moves on to the next reading.
noise::Marks as_marks(const noise::Series& series, Span<const bool> starts) {
  noise::Marks marks = noise::without_changes(series);
  for (Index i = 0, t = 0; i < series.size(); ++i) {
    for (; t <= series[i].position; ++t) marks[i].start = marks[i].start || starts[t];
  }
  return marks;
}

Array<double> whiten(const py::object& series, const py::object& learnt, const Array<bool>& starts,
                     Index threads) {
  const Input in(series);
  const auto backgrounds = as_backgrounds(learnt, in.sequences());
  require(starts.size() == in.values.size() && starts.shape(0) == in.positions(), "each cell must be marked");
  const Matrix<const bool> marked{starts.data(), in.positions(), in.sequences()};
  const auto scores = new_matrix<double>(in.positions(), in.sequences());
  for_each_sequence(in.sequences(), threads, [&](Index j) {
    if (backgrounds[j].sd == 0) return;
    const noise::Series own(in.cells[j], in.axis, 0, backgrounds[j].sd, 0);
    const noise::Marks marks = as_marks(own, marked.sequence(j));
    const std::vector<double> white = noise::whitened(own, marks, backgrounds[j].process().parameters);
    for (Index i = 0; i < own.size(); ++i) scores.second(own[i].position, j) = white[i];
  });
  return scores.first;
}

// (n, n, sequences) for the (T, m) `common` columns, and then for each sequence's column of each of `own`.
Array<double> products(const py::object& series, const py::object& learnt, const Array<bool>& starts,
                       const Array<double>& common, const std::vector<Array<double>>& own,
                       const std::vector<Index>& sequences, Index threads) {
  const Input in(series);
  const auto backgrounds = as_backgrounds(learnt, in.sequences());
  const auto fits = [&](const auto& table) {
    return table.size() == in.values.size() && table.shape(0) == in.positions();
  };
  require(fits(starts) && std::all_of(own.begin(), own.end(), fits),
          "each cell needs a mark and its columns");
  require(common.ndim() == 2 && common.shape(0) == in.positions(), "each position needs its columns");
  const Index count = common.shape(1) + length(own);
  Array<double> found({count, count, length(sequences)});
  double* const out = found.mutable_data();
  std::fill_n(out, found.size(), 0.0);
  for_each_sequence(length(sequences), threads, [&](Index k) {
    const Index j = sequences[k];
    require(0 <= j && j < in.sequences(), "no such sequence");
    const double sd = backgrounds[j].sd;
    if (sd == 0) return;
    std::vector<const double*> columns;
    columns.reserve(count);
    for (Index c = 0; c < common.shape(1); ++c) columns.push_back(common.data() + (c * in.positions()));
    for (const auto& table : own) columns.push_back(table.data() + (j * in.positions()));
    const noise::Series cells(in.cells[j], in.axis, 0, sd, 0);
    const noise::Marks marks = as_marks(cells, {starts.data() + (j * in.positions()), in.positions()});
    double* const gram = out + (k * count * count);
    noise::products(cells, marks, backgrounds[j].process().parameters, columns, gram);
    for (Index i = 0; i < count * count; ++i) gram[i] /= sd * sd;
  });
  return found;
}

Array<double> rough_sds(const Array<double>& values, Index threads) {
  const auto cells = as_cells(values, {}, {});
  std::vector<double> sds(cells.size());
  for_each_sequence(length(cells), threads,
                    [&](Index j) { sds[j] = noise::trimmed_sd(noise::scaled_differences(cells[j])); });
  return to_array(sds);
}

void bind(py::module_& module) {
  module.def("learn", &learn, "series"_a, "freedoms"_a, "resolution"_a, "threads"_a);
  module.def("explain", &explain, "series"_a, "background"_a, "threads"_a);
  module.def("whiten", &whiten, "series"_a, "background"_a, "starts"_a, "threads"_a);
  module.def("rough_sds", &rough_sds, "values"_a, "threads"_a = 1);
  module.def("products", &products, "series"_a, "background"_a, "starts"_a, "common"_a, "own"_a,
             "sequences"_a, "threads"_a);
}

const Submodule kNoise("noise", bind);

}  // namespace
}  // namespace pybasic::bindings

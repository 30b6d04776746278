#include <doctest/doctest.h>

#include <array>
#include <numeric>

#include "dense_gaussian.hpp"
#include "pybasic/noise/products.hpp"
#include "pybasic/noise/search.hpp"

using namespace pybasic;

namespace {

// phi, ar, white, level, slope, drift. The levels' prior is so wide that no first value widens it.
const std::vector<noise::Parameters<double>> kParameters{{0, 0, 1.2, 64, 0, 0},
                                                         {0, 0, 0.9, 64, 0.3, 0},
                                                         {0.8, 1.5, 0.01, 64, 0, 0},
                                                         {0.7, 0.6, 0.5, 50, 0.2, 0},
                                                         {0.9, 0.3, 0.8, 70, 0.1, 0}};

// Owns the rows' times.
struct Rows {
  std::vector<double> times;
  noise::Axis axis;

  explicit Rows(const std::vector<Interval>& groups) : times(groups.back().end) {
    std::iota(times.begin(), times.end(), 0.0);
    axis = {groups, times, static_cast<double>(times.size())};
  }
};

// The cells that are observed, alone: the filter moves from one to the next in a single step.
dense::Series observed(const dense::Series& series) {
  const sums::Cells cells = series.cells();
  dense::Series kept;
  for (Index t = 0; t < cells.size(); ++t) {
    if (!cells.observed(t)) continue;
    kept.values.push_back(cells.values[t]);
    kept.weights.push_back(cells.precision(t));
    kept.times.push_back(cells.time(t));
  }
  return kept;
}

dense::Gaussian segment_of(const sums::Cells& cells, Interval segment, const noise::Parameters<double>& p) {
  return {cells, segment, {p.phi, p.ar, p.white, p.level, p.slope, p.drift, cells.time(segment.start)}};
}

struct Enumerated {
  double evidence = -kInfinity;
  double best = -kInfinity;
  unsigned starts = 0;  // of the best segmentation, a bit for each cell
};

Enumerated enumerate(const sums::Cells& cells, Interval group, const noise::Parameters<double>& p,
                     double hazard) {
  Enumerated all;
  for (unsigned pattern = 0; pattern < 1U << (group.size() - 1); ++pattern) {
    const unsigned starts = ((2 * pattern) + 1) << group.start;
    double weight = 0;
    Index start = group.start;
    for (Index t = group.start + 1; t < group.end; ++t) {
      const bool change = ((starts >> t) & 1U) != 0;
      weight += std::log(change ? hazard : 1 - hazard);
      if (change) weight += segment_of(cells, {std::exchange(start, t), t}, p).log_density();
    }
    weight += segment_of(cells, {start, group.end}, p).log_density();
    all.evidence = log_add(all.evidence, weight);
    if (weight > all.best) std::tie(all.best, all.starts) = std::pair(weight, starts);
  }
  return all;
}

std::vector<double> white_noise(Index size, std::uint64_t seed) {
  Random random(seed);
  std::vector<double> values(size);
  for (double& value : values) value = random.normal();
  return values;
}

noise::Series series_of(const std::vector<double>& values) {
  return {sums::Cells{values}, Rows({{0, length(values)}}).axis, 0, 1, 0};
}

const noise::Process kWhite{{0, 0, 1, 4, 0, 0}, false, 0.002, 0.002};

}  // namespace

TEST_CASE("the Kalman filter along given changes matches the dense Gaussian, in lanes too") {
  for (unsigned features = 0; features < 8; ++features) {
    const auto whole = dense::series(27, features, features);
    const auto kept = observed(whole);
    const noise::Series series(whole.cells(), Rows({{0, 27}}).axis, 0, 1, 0);
    noise::Marks marks = noise::without_changes(series);
    marks[9].start = marks[10].start = true;
    std::vector<noise::Parameters<double>> parameters = kParameters;
    if ((features & 3U) == 0) parameters.back().drift = 0.05;
    for (const auto& p : parameters) {
      CAPTURE(features);
      CAPTURE(p.phi);
      double squares = 0;
      double logs = 0;
      std::vector<dense::Real> expected;
      for (const Interval span : {Interval{0, 9}, {9, 10}, {10, series.size()}}) {
        const auto exact = segment_of(kept.cells(), span, p);
        const auto first = segment_of(kept.cells(), {span.start, span.start + 1}, p);
        squares += exact.squares() - first.squares();
        logs += exact.log_determinant() - first.log_determinant();
        expected.insert(expected.end(), exact.innovations().begin(), exact.innovations().end());
      }
      std::vector runs{&noise::likelihood_with_drift};
      if (p.drift == 0) runs.push_back(p.slope > 0 ? &noise::likelihood<true> : &noise::likelihood<false>);
      for (auto* run : runs) {
        const noise::Likelihood lanes = run(series, marks, noise::in_lanes(p));
        CHECK(lanes.squares.largest() == doctest::Approx(squares).epsilon(1e-9));
        CHECK(lanes.log_variances.largest() == doctest::Approx(logs).epsilon(1e-9));
      }
      const std::vector<double> innovations = noise::whitened(series, marks, p);
      for (Index i = 0; i < series.size(); ++i) CHECK(std::abs(innovations[i] - expected[i]) < 1e-9);
    }
  }
}

TEST_CASE("the augmented filter matches the full one, with outliers and far levels") {
  const auto whole = dense::series(200, 7, 1);
  noise::Series series(whole.cells(), Rows({{0, 90}, {90, 200}}).axis, 0, 1, 0);
  noise::Marks marks = noise::without_changes(series);
  marks[30].start = marks[31].start = marks[120].start = true;
  marks[0].outlier = marks[30].outlier = marks[55].outlier = marks[56].outlier = true;
  for (Index i = 120; i < series.size(); ++i) series.readings[i].value += 1e4;
  for (const auto& p : kParameters) {
    const noise::Likelihood found = noise::likelihood<true>(series, marks, noise::in_lanes(p));
    const noise::Likelihood full = noise::likelihood_with_drift(series, marks, noise::in_lanes(p));
    CHECK(found.count == full.count);
    CHECK(found.squares.largest() == doctest::Approx(full.squares.largest()).epsilon(1e-7));
    CHECK(found.log_variances.largest() == doctest::Approx(full.log_variances.largest()).epsilon(1e-7));
  }
}

TEST_CASE("the median is the middle of the sorted values, whatever their pattern") {
  for (const Index count : {1, 2, 9, 216, 217, 1000, 5001}) {
    for (const Index period : {1, 2, 6, 10, 17, 10000}) {
      const std::vector<double> pattern = white_noise(period, count);
      std::vector<double> values(count);
      for (Index i = 0; i < count; ++i) values[i] = pattern[i % period];
      const double found = noise::median(values);
      std::sort(values.begin(), values.end());
      CHECK(found == (values[(count - 1) / 2] / 2) + (values[count / 2] / 2));
    }
  }
}

TEST_CASE("the rough functions are good to eight digits") {
  for (int k = 0; k < 1200; ++k) {
    const double x = 1.0137 * k;
    CHECK(std::abs((exp_of_minus_half(noise::Eight(x)).largest() / std::exp(-x / 2)) - 1) < 1e-8);
    CHECK(std::abs((inverse_root(noise::Eight(std::exp(x - 600))).largest() * std::exp((x - 600) / 2)) - 1) <
          1e-8);
  }
}

TEST_CASE("the products of whitened columns are those of the dense Gaussian's innovations") {
  constexpr Index kColumns = 11;
  std::vector<dense::Series> columns;
  std::vector<const double*> values;
  columns.reserve(kColumns);
  for (Index c = 0; c < kColumns; ++c) {
    columns.push_back(dense::series(20, 0, c));
    values.push_back(columns.back().values.data());
  }
  const noise::Series series(columns[0].cells(), Rows({{0, 20}}).axis, 0, 1, 0);
  noise::Marks marks = noise::without_changes(series);
  marks[7].start = true;
  for (const auto& p : kParameters) {
    std::vector<double> found(kColumns * kColumns);
    noise::products(series, marks, p, values, found.data());
    for (Index k = 0; k < length(found); ++k) {
      dense::Real exact = 0;
      for (const Interval span : {Interval{0, 7}, {7, 20}}) {
        const auto a = segment_of(columns[k / kColumns].cells(), span, p).innovations();
        const auto b = segment_of(columns[k % kColumns].cells(), span, p).innovations();
        exact = std::inner_product(a.begin(), a.end(), b.begin(), exact);
      }
      CHECK(found[k] == doctest::Approx(static_cast<double>(exact)).epsilon(1e-9));
    }
  }
}

TEST_CASE("the scan gives the evidence and the best segmentation of groups of up to eight cells") {
  for (unsigned features = 0; features < 8; ++features) {
    auto kept = observed(dense::series(30, features, 10 + features));
    for (auto* column : {&kept.values, &kept.weights, &kept.times}) column->resize(14);
    const noise::Series series(kept.cells(), Rows({{0, 8}, {8, 14}}).axis, 0, 1, 0);
    for (const auto& p : kParameters) {
      CAPTURE(features);
      CAPTURE(p.phi);
      const noise::Scan found = noise::scan(series, {p, false, 0.3, 0});
      const Enumerated first = enumerate(kept.cells(), {0, 8}, p, 0.3);
      const Enumerated second = enumerate(kept.cells(), {8, 14}, p, 0.3);
      CHECK(found.log_evidence == doctest::Approx(first.evidence + second.evidence).epsilon(1e-8));
      for (unsigned t = 0; t < 14; ++t)
        CHECK(found.marks[t].start == ((((first.starts | second.starts) >> t) & 1U) != 0));
    }
  }
}

TEST_CASE("beyond eight cells the scan's evidence is a close lower bound") {
  const auto cells = dense::series(11, 0, 3);
  const double evidence = noise::scan(series_of(cells.values), {kParameters[2], false, 0.1, 0}).log_evidence;
  const double exact = enumerate(cells.cells(), {0, 11}, kParameters[2], 0.1).evidence;
  CHECK(evidence <= exact + 1e-9);
  CHECK(evidence > exact - 0.2);
}

TEST_CASE("a long scan keeps its weights in range") {
  const std::vector<double> values = white_noise(3000, 1);
  const noise::Series series = series_of(values);
  const noise::Parameters<double> p{0, 0, 1, 64, 0, 0};
  double exact = 0;
  noise::Filter<double> filter(p);
  filter.restart(0);
  for (const double value : values) {
    filter.advance(1, 1);
    const noise::Innovation<double> seen = filter.innovation(value);
    exact -= (std::log(2 * EIGEN_PI * seen.variance) + seen.square()) / 2;
    filter.absorb(seen);
  }
  CHECK(noise::scan(series, {p, false, 1e-30, 0}).log_evidence == doctest::Approx(exact).epsilon(1e-8));
}

TEST_CASE("the densities of noise sum to the share of ordinary cells") {
  for (const bool heavy : {false, true}) {
    const noise::Process process{kParameters[0], heavy, 0.1, 0.2};
    double total = 0;
    for (int k = -40000; k < 40000; ++k) total += process.density_as_noise<double>({k / 100.0, 3.0}) / 100;
    CHECK(total == doctest::Approx(0.8).epsilon(1e-6));
    const noise::Innovation<double> edge{std::sqrt(3 * process.outlier_square()), 3.0};
    CHECK(process.density_as_noise(edge) ==
          doctest::Approx(process.density_as_outlier(edge)).epsilon(0.1).scale(0));
  }
}

TEST_CASE("a spike is an outlier, but a jump, a brief stop and a steep climb are not") {
  std::vector<double> values = white_noise(400, 2);
  values[0] += 20;
  values[50] -= 1e9;
  for (Index t = 100; t < 104; ++t) values[t] -= 10;
  for (Index t = 200; t < 400; ++t) values[t] += 30 * static_cast<double>(std::min<Index>(t - 199, 6));
  const noise::Marks marks = noise::segmented(series_of(values), kWhite).marks;
  for (Index t = 0; t < 400; ++t) CHECK(marks[t].outlier == (t == 0 || t == 50));
  CHECK((marks[100].start && marks[104].start && marks[200].start));
}

TEST_CASE("under heavy tails a wild cell loses its weight") {
  std::vector<double> values = white_noise(9, 4);
  values[5] = 50;
  const noise::Series series = series_of(values);
  const std::vector<double> factors =
      noise::tail_factors(series, noise::without_changes(series), kParameters[0]);
  CHECK(factors[5] > 50);
  CHECK(factors[7] < 3);
}

TEST_CASE("the chain of variances matches the sum over all its paths") {
  const std::vector<double> squares{0.3, 40, 9};
  const noise::Marks marks(3);
  const noise::Volatility chain(marks, squares);
  double exact = -kInfinity;
  for (int path = 0; path < 16 * 16 * 16; ++path) {
    const std::array<int, 3> states{path % 16, path / 16 % 16, path / 256};
    const auto move = [&](int k) { return std::log((states[k] == states[k - 1] ? 0.9 : 0) + (0.1 / 16)); };
    const double likelihood =
        chain.log_likelihood([&](Index i) { return std::exp(-3 + (states[i] * 7.0 / 15)); });
    exact = log_add(exact, move(1) + move(2) - std::log(16) + likelihood);
  }
  CHECK(chain.log_evidence(0.1) == doctest::Approx(exact).epsilon(1e-5));
}

TEST_CASE("the search finds each sequence's kind of noise, whatever the threads") {
  constexpr Index kLength = 500;
  std::array values{white_noise(kLength, 5), white_noise(kLength, 6), white_noise(kLength, 7),
                    white_noise(kLength, 8)};
  for (Index t = 1; t < kLength; ++t) {
    values[0][t] += t >= 300 ? 6 : 0;
    values[1][t] += 0.7 * values[1][t - 1];
    values[2][t] += 0.05 * static_cast<double>(t);
    values[3][t] *= t / 100 == 2 ? 5 : 1;
  }
  const std::vector<sums::Cells> cells{{values[0]}, {values[1]}, {values[2]}, {values[3]}};
  noise::Freedoms freedoms;
  freedoms.trends = {noise::Trend::kNone, noise::Trend::kSteady, noise::Trend::kChanging};
  std::array<std::array<bool, kLength>, 4> starts{};
  std::array<std::array<bool, kLength>, 4> outliers{};
  std::array<std::array<double, kLength>, 4> weights{};
  std::array<std::array<double, kLength>, 4> scores{};
  const auto learn = [&](Index threads) {
    ThreadPool pool(threads);
    const auto findings = [&](Index j) {
      return noise::Findings{starts[j], outliers[j], weights[j], scores[j]};
    };
    return noise::learn(cells, Rows({{0, kLength}}).axis, std::vector(4, freedoms), findings, pool);
  };
  const auto alone = learn(1);
  const auto found = learn(3);
  for (Index j = 0; j < 4; ++j) CHECK(found[j].second == alone[j].second);
  CHECK((found[0].first.share == 0 && starts[0][300]));
  CHECK(found[1].first.phi == doctest::Approx(0.7).epsilon(0.1));
  CHECK(found[2].first.slope == doctest::Approx(0.05).epsilon(0.03).scale(0));
  CHECK(weights[3][50] / weights[3][250] == doctest::Approx(25).epsilon(0.4));
}

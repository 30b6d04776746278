#include <doctest/doctest.h>

#include <array>

#include "dense_gaussian.hpp"
#include "pybasic/noise/given_changes.hpp"
#include "pybasic/noise/scan.hpp"

using namespace pybasic;

namespace {

// phi, ar, white, level, slope, drift
const std::vector<noise::Parameters<double>> kParameters{
    {0, 0, 1.2, 4, 0, 0}, {0.8, 1.5, 0, 4, 0, 0}, {0.7, 0.6, 0.5, 3, 0.2, 0}, {0.9, 0.3, 0.8, 5, 0.1, 0.05}};

dense::Gaussian segment_of(const sums::Cells& cells, Interval segment, const noise::Parameters<double>& p) {
  return {cells, segment, {p.phi, p.ar, p.white, p.level, p.slope, p.drift, cells.time(segment.start)}};
}

struct Enumerated {
  double evidence = -kInfinity;
  double best = -kInfinity;
  unsigned starts = 0;  // of the best segmentation, a bit for each position
};

// Any observed cell but the first may start a segment, and the first segment begins with that cell.
Enumerated enumerate(const sums::Cells& cells, Interval group, const noise::Parameters<double>& p,
                     double hazard) {
  std::vector<Index> cuts;
  for (Index t = group.start; t < group.end; ++t) {
    if (cells.observed(t)) cuts.push_back(t);
  }
  Enumerated all;
  for (unsigned pattern = 0; pattern < 1U << (cuts.size() - 1); ++pattern) {
    double weight = 0;
    unsigned starts = 1U << group.start;
    Index start = cuts[0];
    for (std::size_t i = 1; i < cuts.size(); ++i) {
      const bool change = ((pattern >> (i - 1)) & 1U) != 0;
      weight += std::log(change ? hazard : 1 - hazard);
      if (!change) continue;
      weight += segment_of(cells, {std::exchange(start, cuts[i]), cuts[i]}, p).log_density();
      starts |= 1U << start;
    }
    weight += segment_of(cells, {start, group.end}, p).log_density();
    all.evidence = log_add(all.evidence, weight);
    if (weight > all.best) std::tie(all.best, all.starts) = std::pair(weight, starts);
  }
  return all;
}

}  // namespace

TEST_CASE("the Kalman filter along given changes matches the dense Gaussian, in lanes too") {
  constexpr Index kLength = 21;
  std::array<bool, kLength> starts{};
  starts[9] = starts[10] = true;
  for (unsigned features = 0; features < 8; ++features) {
    const auto series = dense::series(kLength, features, features);
    const auto cells = series.cells();
    for (const auto& p : kParameters) {
      CAPTURE(features);
      CAPTURE(p.phi);
      double squares = 0;
      double logs = 0;
      std::vector<dense::Real> expected;
      for (const Interval span : {Interval{0, 9}, {9, 10}, {10, kLength}}) {
        const auto exact = segment_of(cells, span, p);
        squares += exact.squares();
        logs += exact.log_determinant();
        expected.insert(expected.end(), exact.innovations().begin(), exact.innovations().end());
      }
      const auto lanes =
          noise::fit_given<noise::Eight>(cells, starts, {p.phi, p.ar, p.white, p.level, p.slope, p.drift});
      CHECK(lanes.squares.largest() == doctest::Approx(squares).epsilon(1e-9));
      CHECK(lanes.log_variances.largest() == doctest::Approx(logs).epsilon(1e-9));
      std::vector<double> innovations(kLength);
      std::vector<double> weights(kLength);
      noise::whiten(cells, starts, p, 0, innovations, weights);
      for (Index t = 0, i = 0; t < kLength; ++t)
        CHECK((cells.observed(t) ? std::abs(innovations[t] - expected[i++]) < 1e-9
                                 : std::isnan(innovations[t])));
      CHECK(weights == std::vector<double>(kLength, 1));
    }
  }
}

TEST_CASE("the scan gives the evidence and the best segmentation of groups of up to eight cells") {
  for (unsigned features = 0; features < 8; ++features) {
    const auto series = dense::series(14, features, 10 + features);
    for (const auto& p : kParameters) {
      CAPTURE(features);
      CAPTURE(p.phi);
      std::array<bool, 14> starts{};
      const double evidence = noise::Scan(series.cells(), p, 0.3, 0).run({{0, 8}, {8, 14}}, starts);
      const Enumerated first = enumerate(series.cells(), {0, 8}, p, 0.3);
      const Enumerated second = enumerate(series.cells(), {8, 14}, p, 0.3);
      CHECK(evidence == doctest::Approx(first.evidence + second.evidence).epsilon(1e-9));
      for (unsigned t = 0; t < 14; ++t)
        CHECK(starts[t] == ((((first.starts | second.starts) >> t) & 1U) != 0));
    }
  }
}

TEST_CASE("beyond eight cells the scan's evidence is a close lower bound") {
  const auto series = dense::series(11, 0, 3);
  std::array<bool, 11> starts{};
  const double evidence = noise::Scan(series.cells(), kParameters[2], 0.1, 0).run({{0, 11}}, starts);
  const double exact = enumerate(series.cells(), {0, 11}, kParameters[2], 0.1).evidence;
  CHECK(evidence <= exact + 1e-9);
  CHECK(evidence > exact - 0.2);
}

TEST_CASE("under heavy tails a first cell has Student's density, and a wild cell loses its weight") {
  auto series = dense::series(5, 0, 4);
  std::array<bool, 5> starts{};
  const double variance = kParameters[0].white + kParameters[0].level;
  const double student = std::lgamma(2.5) - std::lgamma(2) - (std::log(4 * M_PI * variance) / 2) -
                         (2.5 * std::log1p(series.values[0] * series.values[0] / (4 * variance)));
  CHECK(noise::Scan(series.cells(), kParameters[0], 0.1, 4).run({{0, 1}}, starts) ==
        doctest::Approx(student));
  series.values[3] = 50;
  std::vector<double> innovations(5);
  std::vector<double> weights(5);
  noise::whiten(series.cells(), starts, kParameters[0], 4, innovations, weights);
  CHECK(weights[3] < 0.02);
  CHECK(std::abs(innovations[4]) < 3);
}

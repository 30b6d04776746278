#include <doctest/doctest.h>

#include "dense_gaussian.hpp"
#include "pybasic/models/all.hpp"

using namespace pybasic;

namespace {

// phi, the autoregression's share and the slopes' variance
const std::vector<sums::Background> kBackgrounds{
    {0, 0, 0}, {0.8, 1, 0}, {0.6, 0.5, 0}, {0.999, 0.99, 0}, {0, 0, 0.3}, {0.9, 0.7, 0.1}, {0.95, 1, 0.01}};

// The engine leaves out a constant for each cell, which depends on neither the segmentation nor the
// parameters. So all segments within `window` must differ from the dense answer by the sum of those
// constants.
void check_segments(const sums::Cells& cells, Interval window, double tolerance) {
  const models::NormalMean mean(0.4, 0.3, 1.7);
  const models::NormalMeanVar both(0.4, 0.3, 1.5, 2);
  CAPTURE(cells.background.phi);
  CAPTURE(cells.background.slope_variance);
  double largest = 0;
  models::NormalMean::with_sums(cells, [&](const auto& sums) {
    std::vector<double> constants(window.size());
    const auto note = [&](double error) {
      largest = std::isnan(error) ? kInfinity : std::max(largest, std::abs(error));
    };
    for (Index start = window.end - 1; start >= window.start; --start) {
      double constant = 0;
      for (Index end = start + 1; end <= window.end; ++end) {
        const auto exact = dense::under_background(cells, {start, end}, 0.4, 0.3);
        const auto x = sums.template between<double>(sums[start], sums[end]);
        const double gap = exact.log_density(1.7) - mean.log_marginal(x) - mean.log_shared(x);
        if (end == start + 1) constants[start - window.start] = gap;
        constant += constants[end - 1 - window.start];
        note(gap - constant);
        note(exact.log_student(1.5, 2) - both.log_marginal(x) - both.log_shared(x) - constant);
        note(exact.level() - mean.signal(x).level);
        note(exact.slope() - mean.signal(x).slope);
        const auto lanes = [&](Index t) {
          return array_of<std::decay_t<decltype(sums)>::kFields>([&](auto f) { return Doubles(sums[t][f]); });
        };
        note(mean.log_marginal(sums.template between<Doubles>(lanes(start), lanes(end))).largest() -
             mean.log_marginal(x));
      }
    }
  });
  CHECK(largest < tolerance);
}

}  // namespace

TEST_CASE(
    "normal segments match the dense Gaussian under every background, with gaps, weights and uneven times") {
  for (unsigned features = 0; features < 8; ++features) {
    CAPTURE(features);
    const auto series = dense::series(12, features, features);
    for (const auto& background : kBackgrounds) check_segments(series.cells(background), {0, 12}, 1e-9);
  }
}

TEST_CASE("short segments stay accurate far along a long sequence") {
  constexpr Index kLength = 100000;
  for (const unsigned features : {0, 7}) {
    CAPTURE(features);
    const auto series = dense::series(kLength, features, 1);
    for (const int k : {0, 2, 4, 5})
      check_segments(series.cells(kBackgrounds[k]), {kLength - 3, kLength}, 1e-4);
  }
}

TEST_CASE("a large offset costs a segment no accuracy") {
  const auto near = dense::series(50, 7, 2);
  auto far = near;
  for (double& value : far.values) value += 1e9;
  const auto marginal = [](const sums::Cells& cells, double mu0) {
    return models::NormalMean::with_sums(cells, [&](const auto& sums) {
      return models::NormalMean(mu0, 0.3, 1).log_marginal(sums.template between<double>(sums[31], sums[40]));
    });
  };
  for (const auto& background : kBackgrounds)
    CHECK(std::abs(marginal(far.cells(background), 1e9) - marginal(near.cells(background), 0)) < 1e-4);
}

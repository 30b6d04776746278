#include <doctest/doctest.h>

#include <cmath>
#include <functional>
#include <map>
#include <vector>

#include "pybasic/bard/posterior.hpp"

using namespace pybasic;
using namespace pybasic::bard;

namespace {

struct Sample {
  Sample(Index positions, Index sequences, std::uint64_t seed)
      : cells(positions * sequences), view{cells.data(), positions, sequences} {
    Random random(seed);
    for (double& cell : cells) cell = random.normal();
  }
  void shift(Interval region, Index carriers, double size) const {
    for (Index j = 0; j < carriers; ++j) {
      for (Index t = region.start; t < region.end; ++t) view(t, j) += size;
    }
  }
  RowSums rows() const { return RowSums(Data{cells.data(), view.positions, view.sequences}); }

  std::vector<double> cells;
  Matrix<double> view;
};

double mass(LengthLaw law, Index n) {
  const auto failures = static_cast<double>(n - 1);
  return std::exp(log_choose(failures + law.size - 1, failures)) * std::pow(law.success, law.size) *
         std::pow(1 - law.success, failures);
}

double duration(LengthLaw law, Index n, bool first, bool open) {
  if (!open) return first ? duration(law, n, false, true) / law.mean() : mass(law, n);
  double rest = 1;
  for (Index m = 1; m < n; ++m) rest -= duration(law, m, first, false);
  return rest;
}

using Path = std::vector<std::pair<Index, Index>>;

// The weight of every list of abnormal segments.
std::map<Path, double> enumerate(const RowSums& rows, const Prior& prior) {
  const AbnormalModel model(prior.affected, prior.least_shift, prior.most_shift);
  ShiftIntegral integral(rows, model);
  std::map<Path, double> weights;
  const std::function<void(Index, bool, Path, double)> extend = [&](Index start, bool abnormal, Path path,
                                                                    double weight) {
    if (abnormal) path.emplace_back(start, start);
    for (Index end = start + 1; end <= rows.positions(); ++end) {
      const bool last = end == rows.positions();
      double longer =
          weight * duration(abnormal ? prior.abnormal : prior.normal, end - start, start == 0, last);
      if (abnormal) {
        path.back().second = end;
        longer *= std::exp(integral.log_ratio({start, end}));
      }
      if (last) {
        weights[path] += longer;
      } else {
        extend(end, true, path, longer * (abnormal ? 1 - prior.return_probability : 1));
        if (abnormal) extend(end, false, path, longer * prior.return_probability);
      }
    }
  };
  const double normal = prior.return_probability * prior.normal.mean();
  extend(0, false, {}, normal / (normal + prior.abnormal.mean()));
  extend(0, true, {}, prior.abnormal.mean() / (normal + prior.abnormal.mean()));
  return weights;
}

Path as_path(const std::vector<Interval>& segments) {
  Path path;
  for (const Interval segment : segments) path.emplace_back(segment.start, segment.end);
  return path;
}

}  // namespace

TEST_CASE("BARD's filter, backward pass, draws and mode agree with enumeration") {
  Sample sample(6, 3, 1);
  sample.shift({2, 5}, 2, 1.5);
  sample.view(3, 1) = NAN;
  const RowSums rows = sample.rows();
  for (const LengthLaw normal : {LengthLaw{2.5, 0.4}, LengthLaw{1, 0.3}}) {
    const Prior prior{normal, {2, 0.5}, 0.7, {0.3, 0.5, 0.2}, 0.5, 2};
    ThreadPool pool(2);
    const Posterior posterior(rows, {0, 6}, prior, 0, Random(0), pool);
    std::map<Path, double> drawn;
    for (const auto& segments : posterior.draws(20000, pool)) drawn[as_path(segments)] += 1.0 / 20000;
    const auto weights = enumerate(rows, prior);
    std::vector<double> abnormal(6);
    double total = 0;
    for (const auto& [path, weight] : weights) {
      const double probability = weight / std::exp(posterior.log_ratio);
      total += probability;
      for (const auto& [start, end] : path) {
        for (Index t = start; t < end; ++t) abnormal[t] += probability;
      }
      CHECK(std::abs(drawn[path] - probability) < (4.5 * std::sqrt(probability / 20000)) + 1e-4);
      CHECK(weight <= weights.at(as_path(posterior.best(pool))));
    }
    CHECK(total == doctest::Approx(1).epsilon(1e-5));
    for (Index t = 0; t < 6; ++t) CHECK(std::abs(posterior.smoothed.abnormal[t] - abnormal[t]) < 1e-5);
  }
}

TEST_CASE("rejection control is unbiased and moves no partial sum by more than its threshold") {
  const std::vector<double> weights{0.02, 0.5, 0.07, 0, 0.01, 0.3, 0.09, 0.01};
  std::vector<double> means(weights.size());
  for (Index draw = 0; draw < 1000; ++draw) {
    RejectionControl control(0.1, (static_cast<double>(draw) + 0.5) / 1000);
    double drift = 0;
    for (Index i = 0; i < length(weights); ++i) {
      const double kept = control(weights[i]);
      means[i] += kept / 1000;
      drift += kept - weights[i];
      REQUIRE(std::abs(drift) <= 0.1);
    }
  }
  for (Index i = 0; i < length(weights); ++i) CHECK(std::abs(means[i] - weights[i]) < 2e-4);
}

TEST_CASE("the pruned filter's likelihood is unbiased") {
  const RowSums rows = Sample(12, 2, 2).rows();
  const Prior prior{{2, 0.3}, {2, 0.4}, 0.7, {0.4, 0.4}, 0.8, 2};
  ThreadPool pool;
  const double exact = Posterior(rows, {0, 12}, prior, 0, Random(0), pool).log_ratio;
  double sum = 0;
  double squares = 0;
  for (std::uint64_t seed = 0; seed < 400; ++seed) {
    const double error =
        std::exp(Posterior(rows, {0, 12}, prior, 0.1, Random(seed), pool).log_ratio - exact) - 1;
    sum += error;
    squares += error * error;
  }
  CHECK(squares / 400 > 1e-5);
  CHECK(std::abs(sum) < 4 * std::sqrt(squares));
}

TEST_CASE("cached odds give the direct ratios, through gaps, overflow and jumps") {
  Sample sample(150, 135, 3);
  sample.shift({60, 120}, 4, 0.8);
  sample.shift({90, 93}, 1, -60);
  sample.shift({110, 140}, 30, 1);
  sample.view(70, 2) = NAN;
  const RowSums rows = sample.rows();
  const std::vector<double> affected(135, 0.05);
  const AbnormalModel model(affected, 0.3, 1.2);
  ThreadPool pool(2);
  SegmentRatios ratios(rows, model, pool, true);
  ShiftIntegral direct(rows, model);
  std::vector<Index> starts;
  for (Index end = 1; end <= 150; ++end) {
    if (end % 7 == 1) starts.push_back(end - 1);
    if (end % 20 == 0) starts.erase(starts.begin() + 1);
    const auto& found = ratios.ending_at(end, starts);
    for (Index i = 0; i < length(starts); ++i)
      REQUIRE(std::abs(found[i] - direct.log_ratio({starts[i], end})) < 2e-4);
  }
}

TEST_CASE("BARD refuses what it cannot compute") {
  const RowSums rows = Sample(4, 2, 0).rows();
  ThreadPool pool;
  const auto fit = [&](const Prior& prior) { return Posterior(rows, {0, 4}, prior, 0, Random(0), pool); };
  CHECK_THROWS_AS(fit({{}, {}, 0.5, {0.5}, 0, 1}), std::invalid_argument);
  CHECK_THROWS_AS(fit({{}, {}, 0.5, {0.5, 1}, 0, 1}), std::invalid_argument);
  CHECK_THROWS_AS(fit({{}, {}, 0.5, {0.5, 0.5}, 1, 1}), std::invalid_argument);
  CHECK_THROWS_AS(fit({{NAN, 0.5}, {}, 0.5, {0.5, 0.5}, 0, 1}), std::invalid_argument);
  const Sample huge(4, 2, 0);
  huge.shift({0, 1}, 1, 1e150);
  CHECK_THROWS_AS(huge.rows(), std::invalid_argument);
}

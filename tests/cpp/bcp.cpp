#include <doctest/doctest.h>

#include <cmath>
#include <vector>

#include "pybasic/bcp/fit.hpp"

using namespace pybasic;
using namespace pybasic::bcp;

namespace {

Observed noisy_step(Index count, double height) {
  Random random(1);
  std::vector<double> values(count);
  for (Index t = 0; t < count; ++t) values[t] = random.normal() + (2 * t < count ? 0 : height);
  return {values, {0, count}};
}

double summed_within(const Partition& partition, const std::vector<double>& values) {
  double total = 0;
  for (Index start = 0; start < partition.size(); start = partition.next(start)) {
    const Index end = partition.next(start);
    for (Index s = start; s < end; ++s) {
      for (Index t = start; t < s; ++t) total += std::pow(values[s] - values[t], 2) / (end - start);
    }
  }
  return total;
}

std::vector<Index> consensus_of(const std::vector<std::vector<Index>>& partitions, Index positions) {
  Draws draws;
  for (const auto& changes : partitions) {
    draws.changes.insert(draws.changes.end(), changes.begin(), changes.end());
    draws.end_draw();
  }
  ThreadPool pool;
  return Consensus(draws, positions).changes(pool);
}

}  // namespace

TEST_CASE("bcp: the integral over w matches quadrature, for every number of blocks") {
  constexpr Index kCount = 9;
  constexpr int kNodes = 4000;
  Posterior posterior(kCount, {0.2, 0.3});
  for (Index blocks = 1; blocks <= kCount + 4; ++blocks) {
    for (const double within : {0.01, 0.5, 1.0}) {
      const double step = std::sqrt(0.3) / kNodes;
      double total = 0;
      for (int node = 0; node < kNodes; ++node) {
        const double root = (node + 0.5) * step;  // of w
        total += 2 * step * std::pow(root, blocks) * std::pow(within + ((1 - within) * root * root), -4);
      }
      CHECK(posterior.log_integral(blocks, within) == doctest::Approx(std::log(total)).epsilon(1e-5));
    }
  }
}

TEST_CASE("bcp: the odds that the paper's misprinted form gives as 4.13 are 3.38") {
  constexpr double kTotal = 55;  // W + B, which cancels in the odds
  Posterior posterior(30, {0.2, 0.2});
  const double odds =
      std::exp(posterior.log_integral(5, 16 / kTotal) - posterior.log_integral(4, 20 / kTotal));
  CHECK(odds == doctest::Approx(3.38).epsilon(0.002));
}

TEST_CASE("bcp: the odds of a change never exceed their bound") {
  Random random(2);
  for (int trial = 0; trial < 2000; ++trial) {
    const Index count = 2 + random.below(trial % 2 == 0 ? 10 : 2000);
    const Index blocks = 1 + random.below(count - 1);
    Posterior posterior(count, {random.uniform(), random.uniform()});
    const double before = random.uniform();
    const double after = before * std::pow(random.uniform(), 0.05);
    const double bound =
        std::log(posterior.odds_scale(blocks)) + (posterior.exponent() * std::log(before / after));
    CHECK(posterior.log_weight(blocks + 1, after) - posterior.log_weight(blocks, before) <= bound + 1e-9);
  }
}

TEST_CASE("bcp: the largest gain of a stretch is that of its best position") {
  const Observed data = noisy_step(40, 1);
  const Partition partition(data.values);
  for (Index start = 4; start < 40; ++start) {
    double best = 0;
    for (Index end = start + 1; end <= 40; ++end) {
      best = std::max(best, partition.gain(3, end - 1, 40));
      CHECK(partition.largest_gain(3, {start, end}, 40) == doctest::Approx(best).epsilon(1e-12));
    }
  }
}

TEST_CASE("bcp: the chain keeps track of its sum of squares, however large the step") {
  for (const double height : {0.0, 2.0, 1e3, 1e8}) {
    const Observed data = noisy_step(70, height);
    Chain chain(data.values, {0.5, 0.5}, Random(3));
    for (int sweep = 0; sweep < 200; ++sweep) {
      chain.sweep();
      chain.slide();
      CHECK(chain.partition().within() / summed_within(chain.partition(), data.values) == doctest::Approx(1));
    }
  }
}

TEST_CASE("bcp: the point estimate") {
  using Changes = std::vector<Index>;
  SUBCASE("keeps a change that is spread out") {
    CHECK(consensus_of({{48}, {50}, {50}, {51}, {53}}, 100) == Changes{50});
  }
  SUBCASE("keeps both ends of a short block") {
    CHECK(consensus_of({{50, 51}, {50, 51}, {}}, 100) == Changes{50, 51});
  }
  SUBCASE("counts no change twice") {
    CHECK(consensus_of({{50}, {50}, {50, 53}, {51}, {51}}, 100) == Changes{50});
  }
  SUBCASE("drops rare and scattered changes") {
    CHECK(consensus_of({{50}, {50}, {}, {}, {}}, 100).empty());
    CHECK(consensus_of({{10}, {30}, {50}, {70}, {90}}, 100).empty());
  }
}

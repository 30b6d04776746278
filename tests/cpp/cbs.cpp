#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>
#include <vector>

#include "pybasic/cbs/segment.hpp"

using namespace pybasic;

namespace {

// Noise, a pulse, a trend, ties or heavy tails, by `kind`, with mean 0.
std::vector<double> centred_sample(Index n, int kind, Random& random) {
  std::vector<double> x(n);
  for (Index i = 0; i < n; ++i) {
    const double z = random.normal();
    const std::array<double, 5> kinds{z, z + (i > n / 3 && i < n / 2 ? 2 : 0), z + (0.05 * i), std::round(z),
                                      z * z * z};
    x[i] = kinds[kind % 5];
  }
  const double mean = std::accumulate(x.begin(), x.end(), 0.0) / n;
  for (double& value : x) value -= mean;
  return x;
}

// The largest |sum| of k neighbours on the circle.
template <class Values>
double peak(const Values& x, Index k) {
  double most = 0;
  for (Index start = 0; start < length(x); ++start) {
    double sum = 0;
    for (Index i = 0; i < k; ++i) sum += x[(start + i) % length(x)];
    most = std::max(most, std::abs(sum));
  }
  return most;
}

// How often the test is significant when `hits` of its 1000 draws, in random order, are extreme.
double share_significant(Index hits, double risk, Index& draws) {
  constexpr int kRuns = 2000;
  Random random(hits);
  int significant = 0;
  for (int run = 0; run < kRuns; ++run) {
    Index left = 1000;
    Index hits_left = hits;
    significant += cbs::SequentialTest(1000, 0.01, risk).significant([&] {
      const bool hit = random.below(left--) < hits_left;
      hits_left -= hit ? 1 : 0;
      return hit;
    });
    draws += 1000 - left;
  }
  draws /= kRuns;
  return significant / static_cast<double>(kRuns);
}

}  // namespace

TEST_CASE("cbs: the pruned scan finds the best of all arcs") {
  Random random(1);
  ThreadPool pool;
  circular::CircularStatistic statistic;
  for (int trial = 0; trial < 200; ++trial) {
    const Index n = 2 + random.below(trial % 10 == 0 ? 600 : 70);
    const Index min_length = 1 + random.below(6);
    const auto x = centred_sample(n, trial / 10, random);
    double best = 0;
    for (Index start = 0; start < n; ++start) {
      double sum = 0;
      for (Index k = 1; start + k <= n && k <= n - min_length; ++k) {
        sum += x[start + k - 1];
        if (k >= min_length) best = std::max(best, sum * sum * n / (k * (n - k)));
      }
    }
    statistic.assign(x, min_length);
    const circular::Arc arc = circular::best_arc(statistic, 0, pool);
    CHECK(arc.score == doctest::Approx(best).epsilon(1e-10));
    CHECK(statistic.bound(0, arc.start, arc.end) == arc.score);
  }
}

TEST_CASE("cbs: skipping lengths never misses an arc of a permutation") {
  Random random(2);
  cbs::Permutation permutation;
  for (int trial = 0; trial < 100; ++trial) {
    const Index n = 4 + random.below(70);
    const Index tight = 2 + random.below((n / 2) - 1);
    const auto x = centred_sample(n, trial, random);
    permutation.assign(x, n / 2);
    permutation.shuffle(n, random);
    const Span<const float> values = permutation.values();
    std::vector<double> limits{0, 0};
    for (Index k = 2; k <= n / 2; ++k) limits.push_back(peak(values, k) + 1e-3 + (8 * random.uniform()));
    CHECK_FALSE(permutation.any_arc_reaches(limits, 2));
    limits[tight] = peak(values, tight) - 1e-3;
    CHECK(permutation.any_arc_reaches(limits, 2));
  }
}

TEST_CASE("cbs: every order is equally likely") {
  Random random(3);
  cbs::Permutation permutation;
  const std::vector<double> values{-3, -1, 1, 3};
  std::map<std::vector<float>, int> seen;
  for (int draw = 0; draw < 12000; ++draw) {
    permutation.assign(values, 0);
    permutation.shuffle(4, random);
    ++seen[{permutation.values().begin(), permutation.values().end()}];
  }
  CHECK(seen.size() == 24);
  for (const auto& order : seen) CHECK(std::abs(order.second - 500) < 90);
}

TEST_CASE("cbs: the bound on a sum holds over all subsets") {
  Random random(4);
  for (int kind = 0; kind < 5; ++kind) {
    const auto x = centred_sample(12, kind, random);
    std::vector<std::vector<double>> sums(13);
    for (unsigned subset = 0; subset < 4096; ++subset) {
      double sum = 0;
      Index count = 0;
      for (unsigned i = 0; i < 12; ++i) {
        sum += (subset >> i & 1U) * x[i];
        count += subset >> i & 1U;
      }
      sums[count].push_back(std::abs(sum));
    }
    const cbs::SumBound bound(x, 0.5, 4);
    for (Index count = 1; count <= 6; ++count) {
      std::sort(sums[count].rbegin(), sums[count].rend());
      for (Index rank = 0; rank < length(sums[count]); rank += 3) {
        CHECK(bound(count, sums[count][rank]) >= (rank + 0.999) / length(sums[count]));
      }
    }
  }
}

TEST_CASE("cbs: on normal values the bound is Chernoff's, 2 exp(−z²/2)") {
  Random random(5);
  const auto x = centred_sample(20000, 0, random);
  CHECK(std::log(cbs::SumBound(x, 0.5, 0.5)(100, 50) / 2) == doctest::Approx(-12.5).epsilon(0.04));
}

TEST_CASE("cbs: the tail approximation is close to the simulated tail") {
  Random random(6);
  ThreadPool pool;
  circular::CircularStatistic statistic;
  int above = 0;
  for (int run = 0; run < 2000; ++run) {
    const auto x = centred_sample(220, 0, random);
    statistic.assign(x, 26);
    const double between = circular::best_arc(statistic, 0, pool).score;
    above += between * 218 / (std::inner_product(x.begin(), x.end(), x.begin(), 0.0) - between) > 3.6 * 3.6;
  }
  CHECK(above / 2000.0 / cbs::long_arc_tail(3.6, 220, 26) == doctest::Approx(1).scale(0).epsilon(0.3));
}

TEST_CASE("cbs: early stopping keeps the full verdict within its risk, and saves draws") {
  Index draws = 0;
  CHECK(share_significant(10, 0, draws) == 1);
  CHECK(share_significant(11, 0, draws) == 0);
  CHECK(share_significant(10, 0.05, draws) >= 0.94);
  CHECK(share_significant(11, 0.05, draws) <= 0.06);
  CHECK(share_significant(0, 0.05, draws) == 1);
  CHECK(draws < 450);
  CHECK(share_significant(100, 0.05, draws) == 0);
  CHECK(draws < 80);
}

namespace {

// The best weighted sum of squares between a stretch and the rest, as a share of the whole sum of squares.
// The shorter of the two has `shortest` to `longest` values.
double best_weighted_share(const std::vector<double>& x, const std::vector<double>& w, Index shortest,
                           Index longest, bool centre = true) {
  const Index n = length(x);
  const double total = std::accumulate(w.begin(), w.end(), 0.0);
  const double mean = std::inner_product(x.begin(), x.end(), w.begin(), 0.0) / total;
  double squares = 0;
  double best = 0;
  for (Index start = 0; start < n; ++start) {
    squares += w[start] * (x[start] - mean) * (x[start] - mean);
    double sum = 0;
    double weight = 0;
    for (Index i = start; i < n; ++i) {
      sum += w[i] * (x[i] - (centre ? mean : 0));
      weight += w[i];
      const Index k = std::min(i + 1 - start, n - (i + 1 - start));
      if (k < shortest || k > longest) continue;
      best = std::max(best, sum * sum * ((1 / weight) + (1 / (total - weight))));
    }
  }
  return best / squares;
}

std::vector<double> some_weights(Index n, Random& random) {
  std::vector<double> w(n);
  const double spread = 2 * random.uniform();
  for (double& weight : w) weight = 7 * std::exp(spread * random.normal());
  return w;
}

}  // namespace

TEST_CASE("cbs: the pruned scan finds the best of all weighted arcs") {
  Random random(7);
  ThreadPool pool;
  for (int trial = 0; trial < 200; ++trial) {
    const Index min_length = 1 + random.below(6);
    const Index n = 4 + (2 * min_length) + random.below(trial % 10 == 0 ? 600 : 70);
    const auto x = centred_sample(n, trial / 10, random);
    const auto w = some_weights(n, random);
    cbs::UnequalWeights sequence(x, w, min_length, false);
    REQUIRE(sequence.select({0, n}));
    CHECK(sequence.best_arc(pool).score / n ==
          doctest::Approx(best_weighted_share(x, w, min_length, n - min_length)).epsilon(1e-8));
  }
}

TEST_CASE("cbs: skipping lengths never misses a weighted arc of a permutation") {
  Random random(8);
  int reached = 0;
  for (int trial = 0; trial < 100; ++trial) {
    const Index n = 8 + random.below(70);
    const Index longest = 2 + random.below((n / 2) - 1);
    auto x = centred_sample(n, trial, random);
    const auto w = some_weights(n, random);
    cbs::UnequalWeights sequence(x, w, 2, trial % 2 == 0);
    REQUIRE(sequence.select({0, n}));
    sequence.arcs_need_permutations(6, longest, 0.01);
    for (int draw = 0; draw < 10; ++draw) {
      const bool reaches = sequence.permuted_arc_reaches(random);
      for (Index i = 0; i < n; ++i) x[i] = sequence.scores()[i] / std::sqrt(w[i]);
      CHECK(reaches ==
            (best_weighted_share(x, w, 2, longest, trial % 2 == 0) * n >= 6 * cbs::kTie * cbs::kTie));
      reached += reaches ? 1 : 0;
    }
  }
  CHECK(reached > 200);
  CHECK(reached < 800);
}

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <valarray>
#include <vector>

#include "pybasic/core/random.hpp"
#include "pybasic/mscbs/carriers.hpp"
#include "pybasic/mscbs/elimination.hpp"
#include "pybasic/mscbs/regions.hpp"
#include "pybasic/mscbs/scan.hpp"

using namespace pybasic;

namespace {

// Noise with a pulse in every other sequence, and a tenth of the cells missing.
struct Sample {
  Sample(Index positions, Index sequences, double shift, Random& random)
      : cells(positions * sequences), data{cells.data(), positions, sequences} {
    for (Index cell = 0; cell < length(cells); ++cell) {
      const Index t = cell % positions;
      const bool shifted = cell / positions % 2 == 0 && t >= positions / 4 && t < 2 * positions / 3;
      cells[cell] = random.uniform() < 0.1 ? std::numeric_limits<double>::quiet_NaN()
                                           : random.normal() + (shifted ? shift : 0);
    }
  }

  std::pair<double, double> sum_and_count(Index j, Index start, Index end) const {
    std::pair<double, double> total;
    for (Index t = start; t < end; ++t) {
      if (!std::isnan(data(t, j))) total = {total.first + data(t, j), total.second + 1};
    }
    return total;
  }

  double gain(Index j, Index start, Index end) const {
    const auto [sum, count] = sum_and_count(j, start, end);
    return count == 0 ? 0 : sum * sum / (2 * count);
  }

  double mixture(Interval segment, Index start, Index end) const {
    double score = 0;
    for (Index j = 0; j < data.sequences; ++j) {
      const auto [sum, n] = sum_and_count(j, segment.start, segment.end);
      const auto [inside, k] = sum_and_count(j, start, end);
      if (k == 0 || k == n) continue;
      const double half_square = std::pow((inside / k) - ((sum - inside) / (n - k)), 2) * k * (n - k) / n / 2;
      score += std::log(0.9 + (0.1 * std::exp(half_square)));
    }
    return score;
  }

  std::vector<double> cells;
  Data data;
};

// The best total of disjoint regions between bounds[from] and the last bound, by trying all.
double best_total(const Sample& sample, const std::vector<Index>& bounds,
                  Index from) {  // NOLINT(misc-no-recursion)
  double best = 0;
  for (Index to = from + 1; to < length(bounds); ++to) {
    double net = -2;
    for (Index j = 0; j < sample.data.sequences; ++j)
      net += std::max(sample.gain(j, bounds[from], bounds[to]) - 1, 0.0);
    best = std::max(best, std::max(net, 0.0) + best_total(sample, bounds, to));
  }
  return best;
}

}  // namespace

TEST_CASE("mscbs: the pruned scan finds the best of all arcs") {
  Random random(1);
  ThreadPool pool;
  for (const Index sequences : {1, 1, 1, 2, 3, 9, 17, 530}) {
    for (const double shift : {0.0, 1.5}) {
      const Index positions = sequences > 100 ? 12 : 4 + random.below(60);
      const Sample sample(positions, sequences, shift, random);
      const Interval segment{1, positions - 1};
      double best = 0;
      for (Index start = segment.start; start < segment.end; ++start) {
        for (Index end = start + 1; end <= segment.end; ++end)
          best = std::max(best, sample.mixture(segment, start, end));
      }
      const auto arc = mscbs::best_arcs({sample.data, {0, positions}}, {segment}, 0, pool).front();
      CHECK(arc.score == doctest::Approx(best).epsilon(1e-4));
      CHECK(sample.mixture(segment, arc.start, arc.end) == doctest::Approx(best).epsilon(1e-4));
    }
  }
}

TEST_CASE("mscbs: a scan on a grid is refined to the exact ends of a clear arc") {
  Random random(2);
  ThreadPool pool;
  const Sample sample(1003, 12, 1, random);
  const mscbs::CohortSums sums(sample.data, {0, 1003});
  const auto exact = mscbs::best_arcs(sums, {{0, 1003}}, 0, pool).front();
  const auto coarse = mscbs::best_arcs(sums, {{0, 1003}}, 4, pool).front();
  CHECK(coarse.start == exact.start);
  CHECK(coarse.end == exact.end);
}

TEST_CASE("mscbs: the carriers are the best of all subsets of the candidates") {
  Random random(3);
  ThreadPool pool;
  const std::vector<Index> cuts{1, 2, 3, 7, 8, 15, 20, 21, 29};
  const Sample sample(30, 40, 2, random);
  std::vector<double> penalties(cuts.size());
  for (double& penalty : penalties) penalty = (2.5 * random.uniform()) - 0.5;
  std::valarray<bool> cells(false, cuts.size() * 40);
  const Matrix<bool> carriers{&cells[0], length(cuts), 40};
  mscbs::choose_carriers({sample.data, {0, 30}}, cuts, penalties, carriers, pool);
  for (Index j = 0; j < 40; ++j) {
    const auto value = [&](unsigned subset) {
      double total = 0;
      for (Index c = 0, start = 0; c <= length(cuts); ++c) {
        if (c < length(cuts) && (subset >> c & 1U) == 0) continue;
        const Index end = c < length(cuts) ? cuts[c] : 30;
        if (sample.sum_and_count(j, start, end).second == 0) return -kInfinity;
        total += sample.gain(j, start, end) - (c < length(cuts) ? penalties[c] : 0);
        start = end;
      }
      return total;
    };
    double best = -kInfinity;
    unsigned chosen = 0;
    for (unsigned subset = 0; subset < 512; ++subset) best = std::max(best, value(subset));
    for (Index c = 0; c < length(cuts); ++c) chosen |= static_cast<unsigned>(carriers(c, j)) << c;
    CHECK(value(chosen) == doctest::Approx(best));
  }
}

TEST_CASE("mscbs: the regions are the best of all disjoint ones") {
  Random random(4);
  ThreadPool pool;
  const std::vector<Index> bounds{0, 2, 3, 9, 10, 17, 26, 27, 33, 40};
  for (int trial = 0; trial < 20; ++trial) {
    const Sample sample(40, 4, trial * 0.1, random);
    const mscbs::CohortSums sums(sample.data, {0, 40});
    double total = 0;
    for (const Interval& region : mscbs::best_regions(sums, bounds, {1, 2}, pool)) {
      total += mscbs::region_score(sums, region, {1, 2}).net;
    }
    CHECK(total == doctest::Approx(best_total(sample, bounds, 0)));
  }
}

TEST_CASE("mscbs: a dropped change hands its carriers to the change beside it") {
  Random random(5);
  const Sample sample(120, 3, 4, random);  // sequences 0 and 2 change at 30 and 80
  const mscbs::CohortSums sums(sample.data, {0, 120});
  const std::vector<Index> cuts{30, 33, 80};
  const std::array<bool, 9> carriers{true, false, true, false, false, false, false, true, true};
  const std::vector<double> penalties(3, 3);
  mscbs::Elimination elimination(sums, {sums, cuts, {carriers.data(), 3, 3}}, penalties, penalties);
  const mscbs::Drop drop = elimination.drop_weakest();
  CHECK(elimination.model().bounds[2] == std::vector<Index>{0, 30, 80, 120});
  CHECK(drop.pairs == 0);
  CHECK(drop.likelihood == doctest::Approx(sample.gain(2, 0, 33) + sample.gain(2, 33, 80) -
                                           sample.gain(2, 0, 30) - sample.gain(2, 30, 80)));
}

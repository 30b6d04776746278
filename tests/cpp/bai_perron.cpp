#include <doctest/doctest.h>

#include <vector>

#include "pybasic/bai_perron/partitions.hpp"
#include "pybasic/core/random.hpp"

using namespace pybasic;

namespace {

double rss(const std::vector<double>& values, Index start, Index end) {
  double sum = 0;
  double squares = 0;
  for (Index t = start; t < end; ++t) {
    sum += values[t];
    squares += values[t] * values[t];
  }
  return squares - (sum * sum / static_cast<double>(end - start));
}

}  // namespace

TEST_CASE("bai_perron: two changes match a search of every pair") {
  constexpr Index kCount = 300;  // longer than the widest stretch of `cheapest`
  for (const Index min_length : {2, 37, 100}) {
    Random random(min_length);
    std::vector<double> values(kCount);
    for (double& value : values) value = random.normal();
    double least = kInfinity;
    std::vector<Index> best;
    for (Index s = min_length; s < kCount; ++s) {
      for (Index t = s + min_length; t <= kCount - min_length; ++t) {
        const double cost = rss(values, 0, s) + rss(values, s, t) + rss(values, t, kCount);
        if (cost < least) best = {s, t};
        least = std::min(least, cost);
      }
    }
    ThreadPool pool;
    const auto found = bai_perron::optimal_partitions(values, min_length, 4, pool);
    CHECK(found.rss[2] == doctest::Approx(least));
    CHECK(std::vector<Index>(found.changes.begin() + 1, found.changes.begin() + 3) == best);
  }
}

TEST_CASE("bai_perron: a tie goes to the earliest start") {
  std::vector<double> before(400, 1.0);
  const std::vector<double> last(400, 1.0);
  CHECK(bai_perron::cheapest(before.data(), last.data(), {3, 400}).start == 3);
  before[140] = before[141] = before[399] = 0;
  CHECK(bai_perron::cheapest(before.data(), last.data(), {3, 400}).start == 140);
}

TEST_CASE("bai_perron: too little data has one partition") {
  ThreadPool pool;
  for (const std::vector<double>& values : {std::vector<double>{}, {1.0}, {1.0, 1.0, 1.0}}) {
    const auto found = bai_perron::optimal_partitions(values, 2, 5, pool);
    CHECK(found.rss == std::vector<double>{0.0});
    CHECK(found.changes.empty());
  }
}

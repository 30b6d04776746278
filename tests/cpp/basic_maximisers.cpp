#include <doctest/doctest.h>

#include <set>

#include "basic_enumeration.hpp"
#include "pybasic/basic/maximise.hpp"

using namespace tiny;

namespace {

// The best pattern that differs from `pattern` only in the bits of `free`.
double best_within(const Enumeration& enumeration, const std::vector<Pattern>& all, Pattern pattern,
                   Pattern free) {
  double best = -kInfinity;
  for (const Pattern other : all) {
    if (((other ^ pattern) & ~free) == 0) best = std::max(best, enumeration.log_weight(other));
  }
  return best;
}

Problem varied(Index seed) {
  Problem problem(6, {seed % 6, (seed / 2) % 6, 0}, seed, seed % 3 == 0 ? 0.3 : 0);
  if (seed >= 6) problem.background = {0.7, 0.6, seed % 2 == 0 ? 0.2 : 0};
  if (seed % 2 == 1) problem.edges = {0, 2, 6};
  if (seed % 4 == 0) problem.points = {{0.2, 0.1}, {0.8, 0.9}};  // changes in gaps then pay
  return problem;
}

Pattern row_bits(Index j) { return Pattern{0b111111} << (6 * j); }
Pattern column_bits(Index t) { return Pattern{0b000001'000001'000001} << t; }

}  // namespace

TEST_CASE("each of BASIC's maximisers reaches the best pattern of its kind") {
  for (Index seed = 0; seed < 12; ++seed) {
    CAPTURE(seed);
    const Problem problem = varied(seed);
    const Enumeration enumeration(problem);
    const auto all = enumeration.patterns();
    const Pattern start = all[Random(seed).below(length(all))];
    ThreadPool pool;
    const auto posterior = problem.posterior(pool);

    // After a pass, each row or column must be the best given the new earlier ones and the old later ones.
    const auto check_pass = [&](Pattern after, Index count, Pattern (*bits)(Index)) {
      Pattern pattern = start;
      for (Index i = 0; i < count; ++i) {
        pattern = (pattern & ~bits(i)) | (after & bits(i));
        CHECK(enumeration.log_weight(pattern) ==
              doctest::Approx(best_within(enumeration, all, pattern, bits(i))));
      }
    };
    auto changes = problem.changes(start);
    basic::Candidates everywhere(6, 3);
    basic::RowStep(posterior, changes, everywhere, pool).run(basic::RowMaximiser(), {50});
    check_pass(pattern_of(changes), 3, row_bits);

    changes = problem.changes(start);
    basic::ColumnMaximiser columns(posterior.prior());
    std::vector<Index> positions;
    everywhere.draw_columns(changes, 0, Random(0), positions);
    basic::ColumnStep(posterior, changes, pool).run(columns, positions);
    check_pass(pattern_of(changes), 6, column_bits);

    changes = problem.changes(start);
    for (int pass = 0; pass < 10; ++pass) basic::SwapStep(posterior, changes, pool).maximise();
    const Pattern settled = pattern_of(changes);
    CHECK(enumeration.log_weight(settled) >= enumeration.log_weight(start) - 1e-9);
    for (Index t = 1; t < 5; ++t) {
      if (problem.is_edge(t) || problem.is_edge(t + 1)) continue;
      const Pattern differing = (settled ^ (settled >> 1U)) & column_bits(t);
      CHECK(enumeration.log_weight(settled ^ (differing * 3)) <= enumeration.log_weight(settled) + 1e-8);
    }
  }
}

TEST_CASE("BASIC's mode beats its start and every change to one row or column") {
  for (Index seed = 0; seed < 12; ++seed) {
    CAPTURE(seed);
    const Problem problem = varied(seed);
    const Enumeration enumeration(problem);
    const auto all = enumeration.patterns();
    const Pattern start = all[Random(seed).below(length(all))];
    ThreadPool pool;
    const auto posterior = problem.posterior(pool);
    auto changes = problem.changes(start);
    const double before = posterior.log_density(changes);
    basic::maximise(posterior, changes, {6, 3}, seed % 2 == 0 ? 50 : 2, pool);
    const Pattern mode = pattern_of(changes);
    const double weight = enumeration.log_weight(mode);
    CHECK(weight >= enumeration.log_weight(start) - 1e-9);
    CHECK(posterior.log_density(changes) - before == doctest::Approx(weight - enumeration.log_weight(start)));
    for (Index t = 0; t < 6; ++t) CHECK(best_within(enumeration, all, mode, column_bits(t)) <= weight + 1e-8);
    for (Index j = 0; j < 3 && seed % 2 == 0; ++j)
      CHECK(best_within(enumeration, all, mode, row_bits(j)) <= weight + 1e-8);
  }
}

TEST_CASE("BASIC's mode keeps within its limits and reports where they bind") {
  const Problem problem(12, {0, 0, 0, 0}, 1);
  ThreadPool pool;
  const auto posterior = problem.posterior(pool);
  auto changes = problem.changes();
  CHECK(basic::maximise(posterior, changes, {12, 4}, 50, pool) == 0);
  CHECK(changes.count(6) == 4);
  const std::vector<Index> most(12, 2);
  changes = problem.changes();
  CHECK(basic::maximise(posterior, changes, {12, 4}, 50, pool, {most}) > 0);
  for (Index t = 0; t < 12; ++t) CHECK(changes.count(t) <= 2);
}

TEST_CASE("a long block and listed cells give the row maximiser the mode of the plain recursion") {
  Problem problem(150, {0}, 3);
  Random random(3);
  for (Index t = 0; t < 150; ++t) problem.cells[t] = cell(0, t / 23 % 2 == 1, random);
  problem.points = {{1, 0.02}};
  ThreadPool pool;
  const auto posterior = problem.posterior(pool);
  for (const Index step : {1, 3}) {
    std::vector<Index> listed;
    for (Index t = step; t < 150; t += step) listed.push_back(t);
    std::vector<double> best(151, -kInfinity);  // of the segmentations that end at each cut
    best[0] = 0;
    std::array<double, Doubles::kWidth> marginal{};
    for (Index end = step; end <= 150; end += step) {
      for (Index start = 0; start < end; start += step) {
        posterior.sequence(0).log_marginals({&start, 1}, &end, marginal.data());
        best[end] = std::max(best[end], best[start] + marginal[0] + (start > 0 ? std::log(0.02 / 0.98) : 0));
      }
    }
    basic::Candidates candidates(150, 1);
    candidates.list_only(listed);
    auto changes = problem.changes();
    basic::RowStep(posterior, changes, candidates, pool).run(basic::RowMaximiser(), {150});
    CHECK(posterior.log_density(changes) - (149 * std::log(0.98)) == doctest::Approx(best[150]));
  }
}

TEST_CASE("a position set finds the neighbours that a plain set finds") {
  constexpr Index kLast = 20000;
  basic::PositionSet positions(kLast);
  std::set<Index> plain{0, kLast};
  Random random(1);
  for (int step = 0; step < 3000; ++step) {
    const Index t = 1 + random.below(kLast - 1);
    CHECK(positions.next(t) == *plain.upper_bound(t));
    CHECK(positions.previous(t) == *std::prev(plain.lower_bound(t)));
    const Index flipped = step % 3 == 0 && plain.size() > 2 ? *std::next(plain.begin()) : t;
    positions.flip(flipped);
    if (plain.erase(flipped) == 0) plain.insert(flipped);
  }
}

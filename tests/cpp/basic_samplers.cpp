#include <doctest/doctest.h>

#include <numeric>
#include <set>

#include "basic_enumeration.hpp"
#include "pybasic/basic/chain.hpp"
#include "pybasic/basic/tally.hpp"

using namespace tiny;

namespace {

constexpr basic::Steps kRows{true, false, 0};
constexpr basic::Steps kColumns{false, true, 0};
constexpr basic::Steps kSwaps{false, false, 2};
constexpr Index kSweeps = 8000;
constexpr double kTolerance = 0.035;  // about four standard errors of a correlated chain

struct Options {
  Index block = 50;
  bool skipping = false;
};

// Chances of being a candidate from 1 to 1/8, which have nothing to do with the data.
basic::Candidates candidates_for(const Problem& problem, bool skipping) {
  std::vector<std::uint8_t> halvings(skipping ? problem.positions * (problem.sequences() + 1) : 0);
  Random random(5);
  for (auto& k : halvings) k = static_cast<std::uint8_t>(random.below(4));
  return {problem.positions, problem.sequences(), halvings};
}

double largest_error(const Problem& problem, Options options, basic::Steps steps,
                     const std::vector<double>& exact, Pattern start = 0) {
  Team team;
  const auto posterior = problem.posterior(team);
  auto changes = problem.changes(start);
  auto candidates = candidates_for(problem, options.skipping);
  basic::Chain chain(posterior, changes, candidates, options.block, Random(7), team, steps);
  std::vector<double> errors = exact;
  const Index sweeps = options.skipping && !steps.columns ? 3 * kSweeps : kSweeps;
  for (Index sweep = 0; sweep < sweeps; ++sweep) {
    chain.sweep(sweep);
    for (const Index bit : changes.cells()) errors[bit] -= 1.0 / static_cast<double>(sweeps);
  }
  double largest = 0;
  for (const double error : errors) largest = std::max(largest, std::abs(error));
  return largest;
}

void check_against_enumeration(const Problem& problem) {
  const Enumeration enumeration(problem);
  const auto exact = enumeration.marginals(enumeration.patterns());
  CHECK(largest_error(problem, {50, false}, kRows, exact) < kTolerance);
  CHECK(largest_error(problem, {2, true}, kRows, exact) < kTolerance);
  CHECK(largest_error(problem, {}, kColumns, exact) < kTolerance);
  CHECK(largest_error(problem, {3, true}, {}, exact) < kTolerance);
}

// Every pattern that swaps of neighbours within a group can reach.
std::vector<Pattern> reachable(const Problem& problem, Pattern start) {
  std::vector<Pattern> found{start};
  std::set<Pattern> known{start};
  for (std::size_t i = 0; i < found.size(); ++i) {
    for (Index t = 1; t + 1 < problem.positions; ++t) {
      if (problem.is_edge(t) || problem.is_edge(t + 1)) continue;
      Pattern next = found[i];
      for (Index j = 0; j < problem.sequences(); ++j) {
        if (problem.has(next, t, j) != problem.has(next, t + 1, j))
          next ^= Pattern{3} << ((j * problem.positions) + t);
      }
      if (known.insert(next).second) found.push_back(next);
    }
  }
  return found;
}

}  // namespace

TEST_CASE("BASIC's rows, columns and whole sweeps sample the posterior of every model") {
  for (Index model = 0; model < 6; ++model) {
    CAPTURE(model);
    check_against_enumeration(Problem(6, {model, model}, model));
  }
}

TEST_CASE("BASIC samples the posterior with mixed models, groups and runs of missing cells") {
  Problem problem(7, {0, 5, 3}, 11, 0.35);
  problem.edges = {0, 4, 5, 7};
  check_against_enumeration(problem);
  check_against_enumeration(Problem(8, {0, 1}, 12, 0.6));
}

TEST_CASE("BASIC samples the posterior under dependent noise and slopes, with weights and uneven times") {
  for (const double slope_variance : {0.0, 0.3}) {
    Problem problem(6, {0, 2}, 17, 0.15);
    problem.background = {0.7, 0.6, slope_variance};
    problem.weights = {1, 0.5, 2, 1, 3, 0.7};
    problem.times = {0, 1, 1.5, 4, 5, 5.2};
    check_against_enumeration(problem);
  }
}

TEST_CASE("BASIC samples the posterior under Beta components") {
  Problem problem(5, {0, 0, 2}, 13, 0.1);
  problem.points = {{0.5, 0}};
  problem.betas = {{0.3, 1, 3}, {0.2, 4, 1.5}};
  check_against_enumeration(problem);
}

TEST_CASE("BASIC's rows sample the posterior over more blocks than there are lanes") {
  Problem sparse(19, {0}, 14);
  sparse.edges = {0, 1, 3, 6, 8, 12, 15, 19};
  const Enumeration enumeration(sparse);
  CHECK(largest_error(sparse, {1, false}, kRows, enumeration.marginals(enumeration.patterns())) < kTolerance);
}

TEST_CASE("BASIC's swaps sample the orders of the columns, at both ends and beside the edge of a group") {
  Problem problem(8, {1, 5}, 15, 0.15);
  problem.edges = {0, 5, 8};
  const Pattern start = 0b01000110'01000010;
  const auto exact = Enumeration(problem).marginals(reachable(problem, start));
  CHECK(largest_error(problem, {}, kSwaps, exact, start) < kTolerance);
}

TEST_CASE("both column samplers give the exact law of the number of carriers, with extreme ratios too") {
  constexpr Index kSequences = 120;
  std::vector<basic::PointMass> points{{0.9, 0}};
  for (int k = 1; k <= 20; ++k) points.push_back({0.005, k / 20.0});
  const basic::FrequencyPrior prior(points, {}, kSequences);
  for (const double outlier : {1.0, 1e250}) {
    Random random(3);
    std::vector<double> ratios(kSequences);
    for (double& ratio : ratios) ratio = std::exp(random.normal() - 0.35);
    ratios[5] = ratios[6] = outlier;
    ratios[7] = 1 / outlier;
    std::vector<double> logs(kSequences + 1, -kInfinity);  // of the elementary symmetric polynomials
    logs[0] = 0;
    for (const double ratio : ratios) {
      for (Index k = kSequences; k > 0; --k) logs[k] = log_add(logs[k], logs[k - 1] + std::log(ratio));
    }
    for (Index k = 0; k <= kSequences; ++k) logs[k] += prior.log_pattern(k);
    const double total = log_sum(logs);
    CHECK(basic::EmptyBound(prior)(std::accumulate(ratios.begin(), ratios.end(), 0.0)) <=
          std::exp(logs[0] - total));
    const auto check = [&](auto method) {
      std::vector<double> errors(logs.size());
      for (int draw = 0; draw < 1000; ++draw) {
        std::vector<Index> carriers;
        method.draw(ratios, (draw + 0.5) / 1000, random, carriers);
        errors[carriers.size()] += 1e-3;
      }
      CHECK(std::abs(errors[0] - std::exp(logs[0] - total)) < 1e-3);
      double distance = 0;
      for (Index k = 0; k <= kSequences; ++k) {
        distance += errors[k] - std::exp(logs[k] - total);
        CHECK(std::abs(distance) < 0.05);
      }
    };
    check(basic::ColumnMixture(prior));
    check(basic::ColumnRecursion(prior));
  }
}

TEST_CASE("BASIC draws the same on one thread and on three, and its tally counts every draw") {
  const Problem problem(1500, {0, 0, 0, 5, 0, 1, 0, 0, 3, 0, 0, 0}, 16, 0.03);
  std::vector<std::vector<Index>> states;
  for (const Index threads : {1, 3}) {
    Team team(threads);
    const auto posterior = problem.posterior(team);
    auto changes = problem.changes();
    auto candidates = candidates_for(problem, true);
    basic::Chain chain(posterior, changes, candidates, 12, Random(1), team);
    basic::Tally tally(posterior, changes, team);
    for (Index sweep = 0; sweep < 6; ++sweep) {
      chain.sweep(sweep);
      tally.add();
    }
    Index covered = 0;
    for (const auto& segment : tally.segments()) covered += segment.draws * segment.span.size();
    CHECK(covered == 6 * length(problem.cells));
    states.push_back(changes.cells());
  }
  CHECK(states[0] == states[1]);
}

#include <doctest/doctest.h>

#include <numeric>
#include <set>

#include "basic_enumeration.hpp"
#include "pybasic/basic/alone.hpp"
#include "pybasic/basic/chain.hpp"
#include "pybasic/basic/tally.hpp"

using namespace tiny;

namespace {

constexpr basic::Steps kRows{true, false, 0, false};
constexpr basic::Steps kColumns{false, true, 0, false};
constexpr basic::Steps kSwaps{false, false, 2, false};
constexpr Index kSweeps = 8000;
constexpr double kTolerance = 0.035;  // about four standard errors of a correlated chain

// Probabilities from 1/100 to 1/6, which have nothing to do with the data.
basic::CellValues arbitrary(const Problem& problem) {
  basic::CellValues expected;
  Random random(5);
  for (Index cell = 0; cell < length(problem.cells); ++cell) {
    if (random.uniform() < 0.8) expected.append(cell, 0.01 * std::exp(2.8 * random.uniform()));
  }
  return expected;
}

double largest(const std::vector<double>& errors) {
  double most = 0;
  for (const double error : errors) most = std::max(most, std::abs(error));
  return most;
}

// Of the share of the states after move(number) that have each change.
template <class Move>
double largest_error(const basic::Changes& changes, std::vector<double> exact, Index moves,
                     const Move& move) {
  for (Index number = 0; number < moves; ++number) {
    move(number);
    for (const Index bit : changes.cells()) exact[bit] -= 1.0 / static_cast<double>(moves);
  }
  return largest(exact);
}

// Of the draws, and of the row step's own probabilities.
double largest_error(const Problem& problem, const basic::Options& options, std::vector<double> exact,
                     Pattern start = 0) {
  ThreadPool pool;
  const auto posterior = problem.posterior(pool);
  auto changes = problem.changes(start);
  basic::Chain chain(posterior, changes, arbitrary(problem), options, Random(7), pool);
  const Index sweeps = options.full ? kSweeps : 2 * kSweeps;
  const double of_draws = largest_error(changes, exact, sweeps, [&](Index number) { chain.sweep(number); });
  if (!options.steps.rows) return of_draws;
  const basic::CellValues sums = chain.probabilities();
  for (Index i = 0; i < length(sums.cells); ++i)
    exact[sums.cells[i]] -= sums.values[i] / static_cast<double>(sweeps);
  return std::max(of_draws, largest(exact));
}

void check_against_enumeration(const Problem& problem) {
  const Enumeration enumeration(problem);
  const auto exact = enumeration.marginals(enumeration.patterns());
  CHECK(largest_error(problem, {50, true, kRows}, exact) < kTolerance);
  CHECK(largest_error(problem, {50, true, kColumns}, exact) < kTolerance);
  CHECK(largest_error(problem, {2, false}, exact) < kTolerance);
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
  for (Index model = 0; model < 7; ++model) {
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

TEST_CASE("BASIC samples a tempered posterior of autoregressions with regressors, gaps and weights") {
  Problem problem(7, {6, 6}, 23, 0.15);
  problem.edges = {0, 5, 7};
  problem.weights = {1, 0.5, 2, 1, 3, 0.7, 1};
  problem.regressors = {{0.3, -1, 2, 0.5, 0, 1, -0.4}};
  problem.power = 0.6;
  check_against_enumeration(problem);
}

TEST_CASE("every segment of an autoregression has the dense answer, with any number of regressors") {
  ThreadPool pool;
  for (std::size_t count = 0; count <= sums::kMostColumns; ++count) {
    Problem problem(12, {6}, count, 0.25);
    Random random(count);
    problem.regressors.assign(count, std::vector<double>(12));
    for (Index t = 0; t < 12; ++t) {
      problem.weights.push_back(t == 4 ? 0 : 0.5 + random.uniform());
      for (auto& column : problem.regressors) column[t] = random.normal();
    }
    const auto posterior = problem.posterior(pool);
    std::vector<double> scratch;
    for (Index start = 0; start < 12; ++start) {
      for (Index end = start + 1; end <= 12; ++end) {
        const std::vector<Index> cuts{start, end};
        CHECK(posterior.log_likelihood(0, cuts, scratch) ==
              doctest::Approx(problem.log_marginal(0, {start, end})).epsilon(1e-9));
      }
    }
  }
}

TEST_CASE("a few blocks get the same steps from a list of their segments as from a lane each") {
  ThreadPool pool;
  for (Index model = 0; model < 7; ++model) {
    const auto posterior = Problem(100, {model}, model, 0.1).posterior(pool);
    basic::Blocks blocks;
    blocks.resize(10);
    for (Index lane = 0; lane < Doubles::kWidth; ++lane) {
      blocks.sizes[lane] = 9 - lane;
      for (Index i = 0; i < 10; ++i) blocks.positions[(lane * 10) + i] = 100 - lane - (i * i);
    }
    basic::Blocks listed = blocks;
    posterior.sequence(0).weigh(blocks, {1, 10});
    basic::ListedSegments().weigh(posterior.sequence(0), listed);
    for (Index lane = 0; lane < Doubles::kWidth; ++lane) {
      for (Index step = 0; step < basic::triangle(9 - lane); ++step) {
        const Index at = (step * Doubles::kWidth) + lane;
        CHECK(listed.steps[at] == doctest::Approx(blocks.steps[at]).epsilon(1e-10));
      }
    }
  }
}

TEST_CASE("each cell is a candidate with the chance that it states, and knows its slot") {
  constexpr Index kPositions = 1100;
  constexpr Index kDraws = 3000;
  ThreadPool pool;
  basic::Changes changes({0, 512, kPositions}, kPositions, 2);
  changes.flip(700, 1);
  basic::CellValues expected;
  for (Index t = 3; t < kPositions; t += 31) expected.append(kPositions + t, std::ldexp(0.2, -(t % 8)));
  basic::Candidates candidates(kPositions, 2);
  candidates.list(expected, pool);
  candidates.set_floor(3);
  const auto& listed = candidates.listed(1);
  std::vector<double> errors(kPositions, -1);
  errors[0] = errors[512] = 0;
  basic::DrawnRow row;
  Index wrong = 0;
  for (Index draw = 0; draw < kDraws; ++draw) {
    Random random(draw);
    const Index count = candidates.draw_row(1, changes, random, row);
    for (const basic::Candidate& cell : Span<basic::Candidate>(row.candidates.data(), count)) {
      const auto found = std::find(listed.begin(), listed.end(), cell.position);
      const Index slot = found == listed.end() ? 0 : found - listed.begin() + 1;
      wrong += cell.slot != slot || cell.changed != (cell.position == 700) ? 1 : 0;
      errors[cell.position] += (cell.changed ? 1 : std::exp(candidates.log_inverse_chance(cell))) / kDraws;
    }
  }
  CHECK(wrong == 0);
  CHECK(largest(errors) < 0.22);  // 4.5 standard errors at the floor
  CHECK(std::abs(std::accumulate(errors.begin(), errors.end(), 0.0)) < 0.005 * kPositions);
}

TEST_CASE("the scan of one sequence is exact if it drops no start, and a close lower bound otherwise") {
  ThreadPool pool;
  Problem small(10, {6}, 3, 0.1);
  small.points = {{1, 0.2}};
  const Enumeration enumeration(small);
  std::vector<double> logs;
  for (const Pattern pattern : enumeration.patterns()) logs.push_back(enumeration.log_weight(pattern));
  const auto tiny_posterior = small.posterior(pool);
  CHECK(basic::Alone(tiny_posterior.sequence(0), 0.2, 10).run({0, 10}) == doctest::Approx(log_sum(logs)));

  const auto posterior = Problem(300, {6}, 4).posterior(pool);
  const double exact = basic::Alone(posterior.sequence(0), 0.01, 300).run({0, 300});
  const double bound = basic::Alone(posterior.sequence(0), 0.01, 2).run({0, 300});
  CHECK(bound <= exact);
  CHECK(bound > exact - 1);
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
  CHECK(largest_error(sparse, {1, true, kRows}, enumeration.marginals(enumeration.patterns())) < kTolerance);
}

TEST_CASE("BASIC's swaps sample the orders of the columns, at both ends and beside the edge of a group") {
  Problem problem(8, {1, 5}, 15, 0.15);
  problem.edges = {0, 5, 8};
  const Pattern start = 0b01000110'01000010;
  const auto exact = Enumeration(problem).marginals(reachable(problem, start));
  CHECK(largest_error(problem, {50, true, kSwaps}, exact, start) < kTolerance);
}

TEST_CASE("BASIC's rows sample the posterior when they skip cells") {
  const Problem problem(6, {0, 5}, 18, 0.1);
  const Enumeration enumeration(problem);
  CHECK(largest_error(problem, {3, false, kRows}, enumeration.marginals(enumeration.patterns())) <
        kTolerance);
}

TEST_CASE("one whole row gives its exact probabilities at once, and a longer block agrees with short ones") {
  const auto probabilities = [](const Problem& problem, Index block, Index sweeps) {
    ThreadPool pool;
    const auto posterior = problem.posterior(pool);
    auto changes = problem.changes();
    basic::Chain chain(posterior, changes, {}, {block, true, kRows}, Random(1), pool);
    for (Index sweep = 0; sweep < sweeps; ++sweep) chain.sweep(sweep);
    const basic::CellValues sums = chain.probabilities();
    std::vector<double> means(problem.positions);
    for (Index i = 0; i < length(sums.cells); ++i)
      means[sums.cells[i]] = sums.values[i] / static_cast<double>(sweeps);
    return means;
  };
  const auto gap = [](std::vector<double> a, const std::vector<double>& b) {
    std::transform(a.begin(), a.end(), b.begin(), a.begin(), std::minus<>());
    return largest(a);
  };
  const Problem row(12, {2}, 19, 0.1);
  const Enumeration enumeration(row);
  CHECK(gap(probabilities(row, 50, 1), enumeration.marginals(enumeration.patterns())) < 1e-3);
  Problem longer(basic::Blocks::kMostStored + 4, {0}, 20);
  longer.points = {{1, 0.05}};
  CHECK(gap(probabilities(longer, 100, 1500), probabilities(longer, 20, 500)) < 0.04);
}

TEST_CASE("BASIC's shifts sample the places of shared changes, which may pass each other") {
  Problem problem(7, {1, 5, 1, 5}, 21, 0.2);
  problem.edges = {0, 1, 7};
  const auto pattern = [](unsigned t, unsigned s) {
    return (Pattern{0b1'0000001} << t) | (Pattern{0b1'0000001} << (14 + s));
  };
  std::vector<Pattern> all;
  for (unsigned t = 2; t < 7; ++t) {
    for (unsigned s = 2; s < 7; ++s) {
      if (s != t) all.push_back(pattern(t, s));
    }
  }
  const auto exact = Enumeration(problem).marginals(all);
  CHECK(largest_error(problem, {50, true, {false, false, 0, true}}, exact, all[0]) < kTolerance);
}

TEST_CASE("each of the regrouping moves samples the posterior, given the changes at other positions") {
  Problem problem(8, {0, 5, 2}, 22, 0.1);
  problem.edges = {0, 6, 8};
  problem.points = {{0.5, 0}, {0.15, 0.05}, {0.15, 0.3}, {0.1, 0.7}, {0.1, 1}};
  const std::vector<Index> positions{2, 4, 5, 7};
  const Pattern fixed = (Pattern{1} << 3U) | (Pattern{1} << 9U);
  std::vector<Pattern> all{fixed};
  for (Index bit = 0; bit < 24; ++bit) {
    if (!std::binary_search(positions.begin(), positions.end(), bit % 8)) continue;
    for (std::size_t i = 0, size = all.size(); i < size; ++i) all.push_back(all[i] | (Pattern{1} << bit));
  }
  const auto exact = Enumeration(problem).marginals(all);
  ThreadPool pool;
  const auto posterior = problem.posterior(pool);
  for (int move = 0; move < 4; ++move) {
    CAPTURE(move);
    auto changes = problem.changes(fixed);
    basic::Regrouping step(posterior, changes, pool, {move == 0, move == 1, move == 2, move == 3});
    const auto run = [&](Index number) { step.run(positions, {0, 8}, 2, Random(number)); };
    CHECK(largest_error(changes, exact, kSweeps / 2, run) < kTolerance);
  }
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
    ThreadPool pool(threads);
    const auto posterior = problem.posterior(pool);
    auto changes = problem.changes();
    basic::Chain chain(posterior, changes, {}, {}, Random(1), pool);
    chain.start(true);
    basic::Tally tally(posterior, changes, pool);
    for (Index sweep = 0; sweep < 6; ++sweep) {
      chain.sweep(sweep);
      chain.learn();
      tally.add_segments();
    }
    Index covered = 0;
    for (const auto& segment : tally.segments()) covered += segment.draws * segment.span.size();
    CHECK(covered == 6 * length(problem.cells));
    states.push_back(changes.cells());
    states.push_back(chain.expected().cells);
  }
  CHECK(states[0] == states[2]);
  CHECK(states[1] == states[3]);
}

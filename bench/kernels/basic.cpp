// Each step of BASIC under each likelihood, on 2,000 × 48 cells with a shared change every 100 positions.
#include <string>
#include <vector>

#include "pybasic/basic/chain.hpp"
#include "pybasic/basic/maximise.hpp"
#include "report.hpp"

namespace {

using namespace pybasic;

constexpr Index kPositions = 2000;
constexpr Index kSequences = 48;

struct Case {
  std::string name;
  std::vector<double> parameters;
  double (*draw)(Random&, bool high);
  std::string suffix{};
  sums::Background background{};
};

double shifted(Random& random, bool high) { return random.normal() + (high ? 2 : 0); }
double widened(Random& random, bool high) { return random.normal() * (high ? 3 : 1); }
double flipped(Random& random, bool high) { return random.uniform() < (high ? 0.7 : 0.1) ? 1 : 0; }
double counted(Random& random, bool high) {
  return std::round(std::abs((2 * random.normal()) + (high ? 9 : 4)));
}

std::vector<double> cells_of(const Case& model) {
  Random random(1);
  std::vector<double> cells;
  for (Index j = 0; j < kSequences; ++j) {
    bool high = false;
    for (Index t = 0; t < kPositions; ++t) {
      if (t % 100 == 0 && random.uniform() < 0.25) high = !high;
      cells.push_back(model.draw(random, high));
    }
  }
  return cells;
}

basic::FrequencyPrior prior(bool with_beta) {
  std::vector<basic::PointMass> points{{0.98, 0}};
  if (with_beta) return {points, {{0.02, 1, 4}}, kSequences};
  for (Index k = 1; k <= 24; ++k) points.push_back({0.02 / 24, static_cast<double>(k) / kSequences});
  return {points, {}, kSequences};
}

struct Variant {
  std::string name;
  basic::Steps steps;
  bool full = true;
  bool with_beta = false;
};

void time_step(benchmark::State& state, const Case& model, const Variant& variant) {
  const std::vector<double> cells = cells_of(model);
  ThreadPool pool;
  std::vector<sums::Cells> data;
  for (Index j = 0; j < kSequences; ++j)
    data.push_back({{&cells[j * kPositions], kPositions}, {}, {}, model.background});
  const basic::Posterior posterior(data,
                                   {{models::named(model.name, model.parameters)},
                                    std::vector<Index>(kSequences),
                                    prior(variant.with_beta)},
                                   pool);
  basic::Changes changes({0, kPositions}, kPositions, kSequences);
  basic::Chain warm_up(posterior, changes, {}, {}, Random(0), pool);
  Index sweep = 0;
  for (warm_up.start(false); sweep < 10; warm_up.learn()) warm_up.sweep(sweep++);
  basic::Chain chain(posterior, changes, warm_up.expected(), {50, variant.full, variant.steps}, Random(0),
                     pool);
  const basic::Candidates everywhere(kPositions, kSequences);
  basic::RowStep rows(posterior, changes, everywhere, pool);
  for ([[maybe_unused]] auto iteration : state) {
    if (variant.name == "row_maximiser") {
      rows.run(basic::RowMaximiser(), {50});
    } else {
      chain.sweep(sweep++);
    }
  }
  report_per_cell(state, kPositions * kSequences);
}

const bool kRegistered = [] {
  const std::vector<Case> cases{{"normal_mean", {0, 0.5, 1}, shifted},
                                {"normal_mean", {0, 0.5, 1}, shifted, "_arma", {0.5, 0.3}},
                                {"normal_mean", {0, 0.5, 1}, shifted, "_sloped", {0.5, 0.3, 1e-4}},
                                {"normal_var", {0, 2, 3}, widened},
                                {"normal_mean_var", {0, 0.5, 3, 3}, shifted},
                                {"laplace_scale", {2, 2}, widened},
                                {"poisson", {3, 0.5}, counted},
                                {"autoregressive", {0.1, 1, 0.1, 0.003, 1}, shifted},
                                {"bernoulli", {1, 1}, flipped}};
  const std::vector<Variant> variants{{"rows", {true, false, 0, false}},
                                      {"sweep", {}},
                                      {"sweep_of_candidates", {}, false},
                                      {"columns", {false, true, 0, false}},
                                      {"columns_beta", {false, true, 0, false}, true, true},
                                      {"swaps", {false, false, 1, false}},
                                      {"row_maximiser", {}}};
  for (const Case& model : cases) {
    for (const Variant& variant : variants) {
      benchmark::RegisterBenchmark(("basic/" + model.name + model.suffix + "/" + variant.name).c_str(),
                                   time_step, model, variant);
    }
  }
  return true;
}();

}  // namespace

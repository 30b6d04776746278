#include <doctest/doctest.h>

#include <cmath>
#include <vector>

#include "pybasic/models/all.hpp"

using namespace pybasic;

namespace {

// log ∫ exp(log_density(u)) du by the trapezoid rule, which converges geometrically on smooth bumps.
template <class LogDensity>
double log_integral(const LogDensity& log_density, double low, double high, int steps = 4000) {
  std::vector<double> terms;
  const double step = (high - low) / steps;
  for (int i = 0; i <= steps; ++i) terms.push_back(log_density(low + (i * step)) + std::log(step));
  return log_sum(terms);
}

double log_normal(double x, double mean, double variance) {
  return -(kLogTwoPi + std::log(variance) + ((x - mean) * (x - mean) / variance)) / 2;
}

// The density of u = log θ when θ ~ Gamma(shape, rate).
double log_gamma_law(double u, double shape, double rate) {
  return (shape * (u + std::log(rate))) - (rate * std::exp(u)) - std::lgamma(shape);
}

template <class Term>
double sum_over(const std::vector<double>& cells, const Term& term) {
  double total = 0;
  for (const double x : cells) total += term(x);
  return total;
}

template <class Model>
void check(const Model& model, const std::vector<double>& cells, double expected) {
  const double found = model.with_sums({cells}, [&](const auto& sums) {
    const auto segment = sums.template between<double>(sums[0], sums[length(cells)]);
    return model.log_marginal(segment) + model.log_shared(segment);
  });
  CHECK(found == doctest::Approx(expected).epsilon(1e-8));
}

}  // namespace

TEST_CASE("the normal marginal likelihoods match quadrature") {
  const std::vector<double> x{0.3, -1.2, 2.5, 0.9, 1.4};
  const auto fit = [&](double mean, double variance) {
    return sum_over(x, [&](double y) { return log_normal(y, mean, variance); });
  };
  const auto over_mean = [&](double variance) {
    const double reach = 10 * std::sqrt(variance);
    return log_integral(
        [&](double mean) { return fit(mean, variance) + log_normal(mean, 0.4, variance / 0.3); },
        0.75 - reach, 0.75 + reach, 200);
  };
  check(models::NormalMean(0.4, 0.3, 1.7), x, over_mean(1.7));
  check(models::NormalVar(0.4, 1.5, 2), x,
        log_integral([&](double u) { return fit(0.4, std::exp(-u)) + log_gamma_law(u, 1.5, 2); }, -20, 8));
  check(models::NormalMeanVar(0.4, 0.3, 1.5, 2), x,
        log_integral([&](double u) { return over_mean(std::exp(-u)) + log_gamma_law(u, 1.5, 2); }, -14, 4,
                     200));
}

TEST_CASE("the Laplace marginal likelihood matches quadrature") {
  const std::vector<double> sizes{0.3, 1.2, 2.5, 0.9};
  const auto density = [&](double u) {
    return sum_over(sizes, [&](double x) { return u - kLogTwo - (x * std::exp(u)); }) +
           log_gamma_law(u, 1.5, 2);
  };
  check(models::LaplaceScale(1.5, 2), sizes, log_integral(density, -20, 8));
}

TEST_CASE("the Poisson marginal likelihood matches quadrature, within the table and beyond it") {
  for (const std::vector<double>& counts :
       {std::vector<double>{0, 3, 1, 7}, std::vector<double>{800, 760, 811}}) {
    const auto density = [&](double u) {  // without the factorials, which the engine leaves out
      return sum_over(counts, [&](double x) { return (x * u) - std::exp(u); }) + log_gamma_law(u, 2, 0.05);
    };
    check(models::Poisson(2, 0.05), counts, log_integral(density, -10, 10));
  }
}

TEST_CASE("the Bernoulli marginal likelihood matches quadrature") {
  const auto density = [](double u) {  // u is the log odds; three ones and two zeros
    return -((0.5 + 3) * std::log1p(std::exp(-u))) - ((0.7 + 2) * std::log1p(std::exp(u))) -
           std::log(std::beta(0.5, 0.7));
  };
  check(models::Bernoulli(0.5, 0.7), {1, 0, 1, 1, 0}, log_integral(density, -30, 30));
}

TEST_CASE("the autoregressive marginal likelihood matches quadrature") {
  const std::vector<double> x{0.3, -1.2, -0.5, 0.9, 1.4};
  const double lambda = 0.8;
  const auto over = [&](double variance, const auto& density) {  // a coefficient
    const double reach = 7 * std::sqrt(variance / lambda);
    return log_integral([&](double b) { return density(b) + log_normal(b, 0, variance / lambda); },
                        -reach - 2, reach + 2, 120);
  };
  const auto fit = [&](std::size_t first, double level, double slope, double variance) {
    double total = first * log_normal(x[0], 0, 1);
    for (std::size_t t = first; t < x.size(); ++t)
      total += log_normal(x[t], level + (first > 0 ? slope * x[t - 1] : 0), variance);
    return total;
  };
  const auto of_order = [&](std::size_t lags) {
    const auto given = [&](double u) {
      const double variance = std::exp(-u);
      return log_gamma_law(u, 1.5, 2) + over(variance, [&](double level) {
               if (lags == 0) return fit(0, level, 0, variance);
               return over(variance, [&](double slope) { return fit(1, level, slope, variance); });
             });
    };
    return log_integral(given, -9, 3, 48);
  };
  check(models::Autoregressive(lambda, 1.5, 2, 0, 0), x, of_order(0));
  check(models::Autoregressive(lambda, 1.5, 2, 0, 1), x, log_add(of_order(0), of_order(1)) - kLogTwo);
}

TEST_CASE("an unknown model or a wrong number of parameters is refused") {
  CHECK_THROWS_AS(models::named("cauchy", {}), std::invalid_argument);
  CHECK_THROWS_AS(models::named("poisson", {1}), std::invalid_argument);
}

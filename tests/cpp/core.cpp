#include <doctest/doctest.h>

#include <atomic>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <vector>

#include "pybasic/core/gather.hpp"
#include "pybasic/core/log_space.hpp"
#include "pybasic/core/quick_math.hpp"
#include "pybasic/core/random.hpp"
#include "pybasic/core/thread_pool.hpp"

using namespace pybasic;

TEST_CASE("quick_exp, quick_log and quick_inverse_root keep their stated errors") {
  Random random(1);
  for (int i = 0; i < 3000; ++i) {
    const double x = (random.uniform() * 1300) - 640;
    const auto small = static_cast<float>(x / 9);
    const double near_one = 0.5 + (2 * random.uniform());
    CHECK(std::abs((quick_exp(Doubles(x)).largest() / std::exp(x)) - 1) < 1e-13);
    CHECK(std::abs((quick_exp(Floats(small)).largest() / std::exp(double{small})) - 1) < 3e-7);
    CHECK(std::abs(quick_log(Doubles(std::exp(x))).largest() - x) < 1e-15 * (2 + std::abs(x)));
    CHECK(std::abs(quick_log(Interleaved<double, 2>(near_one)).largest() - std::log(near_one)) < 1e-15);
    CHECK(std::abs((quick_inverse_root(Doubles(std::exp(x))).largest() * std::sqrt(std::exp(x))) - 1) <
          1e-15);
  }
  CHECK(std::isinf(quick_exp(Floats(88.9)).largest()));
  CHECK(quick_exp(Floats(-kInfinity)).largest() < 1e-30);
  CHECK(quick_exp(Doubles(-kInfinity)).largest() < 1e-280);
}

TEST_CASE("transposed and looked_up fetch what single loads do") {
  std::vector<double> table(200);
  std::iota(table.begin(), table.end(), 0.5);
  const auto place = [](Index lane) { return (lane * 53) % 180; };
  const auto rows =
      array_of<Doubles::kWidth>([&](Index lane) -> const double* { return &table[place(lane)]; });
  const auto check = [&](const auto& fields) {
    for (Index f = 0; f < length(fields); ++f) {
      for (Index lane = 0; lane < Doubles::kWidth; ++lane) CHECK(fields[f].values()[lane] == rows[lane][f]);
    }
  };
  check(transposed<2>(rows));
  check(transposed<4>(rows));
  check(transposed<11>(rows));
  const Doubles places = Doubles::gather([&](Index lane) { return static_cast<double>(place(lane)); });
  check(std::array{looked_up(table.data(), places)});
}

TEST_CASE("log_gamma matches the standard library") {
  for (const double x : {1e-9, 0.3, 1.0, 2.5, 9.99, 10.0, 77.7, 1e9}) {
    CHECK(log_gamma(x) == doctest::Approx(std::lgamma(x)).epsilon(1e-13));
  }
}

TEST_CASE("streams with neighbouring keys are uniform and uncorrelated") {
  const Random root(0);
  double mean = 0;
  double product = 0;
  for (int i = 0; i < 40000; ++i) {
    const double u = root.stream(i, 0).uniform() - 0.5;
    mean += u / 40000;
    product += u * (root.stream(0, i + 1).uniform() - 0.5) / 40000;
  }
  CHECK(Random(0).stream(1).bits() != Random(1).stream(0).bits());
  CHECK(Random(0).stream(0).bits() != Random(1).stream(1).bits());
  CHECK(std::abs(mean) < 0.005);
  CHECK(std::abs(product) < 0.0015);
}

TEST_CASE("a pool runs each task once, and still works after one has failed") {
  ThreadPool pool(3);
  const auto failing = [](Index i, Index /*worker*/) { require(i != 40, "task 40"); };
  CHECK_THROWS_WITH(pool.for_each(100, failing), "task 40");
  std::vector<int> runs(50);
  for (int round = 0; round < 200; ++round) pool.for_each(50, [&](Index i, Index /*worker*/) { ++runs[i]; });
  CHECK(runs == std::vector<int>(50, 200));
}

TEST_CASE("a listener stops a pool by throwing") {
  ThreadPool pool(2, [](Index /*done*/) { throw std::runtime_error("stop"); });
  const auto endless = [&](Index /*task*/, Index /*worker*/) { pool.wait_until([] { return false; }); };
  CHECK_THROWS_WITH(pool.for_each(2, endless), "stop");
}

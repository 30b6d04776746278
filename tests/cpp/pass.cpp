#include <doctest/doctest.h>

#include <cmath>
#include <vector>

#include "pybasic/core/random.hpp"
#include "pybasic/pass/scan.hpp"

using namespace pybasic;

TEST_CASE("PASS's critical values invert its p-values, on both sides of the asymptotic series") {
  for (const double z : {0.7, 2.0, 8.0, 34.999, 35.001, 300.0}) {
    CHECK(pass::critical_value(pass::log_p_value(z)) == doctest::Approx(z).epsilon(1e-10));
  }
  CHECK(pass::log_p_value(35) == doctest::Approx(std::log(std::erfc(35 / std::sqrt(2.0)))).epsilon(1e-12));
}

TEST_CASE("PASS finds a region across its tasks' edges and cuts it at a group's") {
  std::vector<double> cells(200 * 7);
  Random random(0);
  for (Index i = 0; i < length(cells); ++i) {
    cells[i] = random.normal() + (i < 600 && i % 200 >= 60 && i % 200 < 90 ? 8 : 0);
  }
  cells[70] = NAN;
  ThreadPool pool(2);
  const auto regions = pass::scan(RowSums(Data{cells.data(), 200, 7}), {0, 80, 200}, 1000, 2, 500, pool);
  REQUIRE(regions.size() == 2);
  CHECK(std::vector{regions[0].interval.start, regions[0].interval.end, regions[1].interval.start,
                    regions[1].interval.end} == std::vector<Index>{60, 80, 80, 90});
}

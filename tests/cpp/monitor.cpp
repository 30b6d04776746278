#include <doctest/doctest.h>

#include <cmath>
#include <vector>

#include "dense_gaussian.hpp"
#include "pybasic/monitor/watch.hpp"

using namespace pybasic;
using namespace pybasic::monitor;

namespace {

constexpr Rule kNever{{kInfinity, kInfinity}, kInfinity, 2, 0, 1, 1};

// Sequences with a known variance of 1, whose levels are N(0, 4).
struct Memory {
  Index width;
  std::vector<double> filters, traces;

  Memory(Index sequences, double phi, double share)
      : width(sequences), filters(kFields * width), traces(kRing * kTraces * width) {
    const auto fill = [&](Field f, double value) { std::fill_n(state().field(f), width, value); };
    for (const Field f : {kVariance, kLasting}) fill(f, 1);
    for (const Field f : {kFreedom, kTails}) fill(f, 1e9);
    fill(kLevelLevel, 4);
    fill(kPhi, phi);
    fill(kShare, share);
    fill(kArAr, share);
  }

  State state() { return {filters.data(), traces.data(), kFields, width}; }

  std::vector<Suspicion> take(const std::vector<double>& values, Interval rows, const Rule& rule,
                              Index threads = 1) {
    const std::vector<double> gaps(rows.size(), 1);
    ThreadPool pool(threads);
    return Watch(state(), rule)
        .run({&values[rows.start * width], gaps.data(), gaps.data(), rows.size(), rows.start}, pool);
  }
};

std::vector<double> noise(Index cells, double missing) {
  Random random(1);
  std::vector<double> values;
  for (Index i = 0; i < cells; ++i)
    values.push_back(random.uniform() < missing ? std::nan("") : random.normal());
  return values;
}

}  // namespace

TEST_CASE("the monitor's scores are the innovations of the whole covariance matrix") {
  const std::vector<double> values = noise(30 * kBlock, 0.2);
  Memory memory(kBlock, 0.6, 0.4);
  memory.take(values, {0, 30}, kNever);
  for (Index j = 0; j < kBlock; ++j) {
    std::vector<double> own;
    for (Index t = 0; t < 30; ++t) own.push_back(values[(t * kBlock) + j]);
    const dense::Gaussian whole({own}, {0, 30}, {0.6, 0.4, 0.6, 4});
    for (Index t = 0, seen = 0; t < 30; ++t) {
      const double expected = std::isnan(own[t]) ? 0 : static_cast<double>(whole.innovations()[seen++]);
      CHECK(std::abs(memory.state().trace(t, kScore)[j] - expected) < 0.02);  // the variance goes on learning
    }
  }
}

TEST_CASE("the monitor's evidence for a level is the sum that it stands for") {
  const Index width = 72;
  const Index last = 200;
  Memory memory(width, 0, 0);
  Rule rule = kNever;
  rule.sequences = width;
  rule.power = 0.7;
  const std::vector<double> values = noise((last + 1) * width, 0.1);
  const double found = memory.take(values, {0, last + 1}, rule).back().evidence[kOfLevel];
  double total = 0;
  for (const Window& window : windows()) {
    if (window.kind != kOfLevel) continue;
    double lone = 0, few = 1, most = 1;
    for (Index j = 0; j < width; ++j) {
      double sum = 0, count = 0;
      for (Index t = last - window.rows + 1; t <= last; ++t) {
        const double score = memory.state().trace(t, kScore)[j];
        if (std::isnan(values[(t * width) + j]) || std::abs(score) >= kFar) continue;
        sum += score;
        count += 1;
      }
      if (count == 0) continue;
      const auto ratio = [&](double size) {
        return std::exp(sum * sum / count * size / (1 + size) / 2) / std::sqrt(1 + size);
      };
      lone += ratio(9) / width;
      few *= 0.85 + (0.15 * ratio(9));
      most *= 0.4 + (0.6 * ratio(1.5));
    }
    const double share = (1 - (1.0 / width)) / 3;
    const double starts = window.rows <= 6 ? 1 : window.rows <= 12 ? 2 : 4;
    total += starts * (((1 - (2 * share)) * lone) + (share * (std::pow(few, 0.7) + std::pow(most, 0.7))));
  }
  CHECK(found == doctest::Approx(std::log(total)).epsilon(1e-9));
}

TEST_CASE("the monitor stops at the same row, in the same state, for any batches and threads") {
  const Index width = 136;
  std::vector<double> values = noise(400 * width, 0.1);
  for (Index t = 300; t < 400; ++t) values[(t * width) + 130] += 2;
  const Rule rule{{9, kInfinity}, kInfinity, 2, 20, width, 1};
  Memory whole(width, 0, 0), stepwise(width, 0, 0);
  const Index taken = length(whole.take(values, {0, 400}, rule, 3));
  Index row = 0;
  while (stepwise.take(values, {row, row + 1}, rule).back().evidence[kOfLevel] <= 9) ++row;
  CHECK(taken == row + 1);
  CHECK((300 < taken && taken < 330));
  CHECK(whole.filters == stepwise.filters);
}

// The evidence that an event began within the last few rows, under BASIC's prior on its carriers.
//
// Let r be a sequence's likelihood ratio for a change at the start of a window. The evidence is the sum over
// some windows, and over a few shares q, of Π (1 − q + q r). One more term is the mean r, for a lone carrier.
#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "pybasic/core/log_space.hpp"
#include "pybasic/core/quick_math.hpp"
#include "pybasic/monitor/state.hpp"

namespace pybasic::monitor {

enum Kind : Index { kOfLevel, kOfSpread };

// It is weighed in one row of `every`, since a long one gains little from a row.
struct Window {
  Kind kind;
  Index rows;
  Index every;
  double ratio;       // of the variances, for a spread
  double log_starts;  // of the starts that it stands for
};

// Shiryaev and Roberts sum over every start. A window stands for those that were skipped since the last one,
// but only for a few, since the ratios of starts that lie far apart differ too much.
inline constexpr Index kMostStarts = 4;

inline const std::vector<Window>& windows() {
  static const std::vector<Window> kAll = [] {
    std::vector<Window> all;
    const auto every = [](Index rows) { return rows < 32 ? 1 : rows < 64 ? 2 : rows < 128 ? 4 : 8; };
    for (const Index rows : {2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64, 96, 128, 192}) {
      const Index starts = all.empty() ? 1 : std::min(rows - all.back().rows, kMostStarts);
      all.push_back({kOfLevel, rows, every(rows), 1, std::log(starts)});
    }
    for (const Index rows : {8, 16, 32, 64, 128}) {  // the ratios that such a window can just show
      const double ratio = std::exp(5 / std::sqrt(rows));
      all.push_back({kOfSpread, rows, rows / 8, ratio, 0});
      if (rows >= 32) all.push_back({kOfSpread, rows, rows / 8, 1 / (ratio * ratio), 0});
    }
    return all;
  }();
  return kAll;
}

// Over some sequences: the sum of the ratios, and the products for a few carriers and for most.
struct Pooled {
  static constexpr double kFew = 0.15;
  static constexpr double kMost = 0.6;

  double sum = 0, log_few = 0, log_most = 0;

  void operator+=(const Pooled& other) {
    sum += other.sum;
    log_few += other.log_few;
    log_most += other.log_most;
  }
};

// (windows, width) A step's mean trace in the rows of each window after the first.
inline std::vector<double> later_traces(const State& state) {
  std::vector<double> traces;
  for (const Window& window : windows()) {
    const auto later = static_cast<double>(window.rows - 1);
    for (Index j = 0; j < state.width; ++j) {
      const double theta = state.field(kTheta)[j];
      const double lasting = state.field(kLasting)[j];
      const double fading = theta == 0 ? 0 : theta * (1 - std::pow(theta, later)) / (1 - theta) / later;
      traces.push_back(lasting + ((1 - lasting) * fading));
    }
  }
  return traces;
}

// Of the window that ends with `row`, in at most 32 registers of `sequences`. `later` is its row of
// later_traces.
inline Pooled pooled(const State& state, const Window& window, const double* later, Index row,
                     Interval sequences) {
  using V = Doubles;
  constexpr double kLargestLog = 20;  // keeps the products in range
  V sum = 0.0;
  V few = 1.0;
  V most = 1.0;
  const Index first = row - window.rows + 1;
  const double log_ratio = window.kind == kOfSpread ? std::log(window.ratio) : 0;
  for (Index j = sequences.start; j < sequences.end; j += V::kWidth) {
    const auto at = [&](Index t, Trace trace) { return V::load(state.trace(t, trace) + j); };
    const auto over = [&](Index from, Index to, Trace trace) { return at(to, trace) - at(from - 1, trace); };
    const V count = over(first, row, kSeen);
    V large, small;  // the ratios for the sizes that a few carriers have, and that most have
    if (window.kind == kOfLevel) {
      // If the size's prior has κ times the variance of its estimate, r = exp(u² κ / 2(1 + κ)) / √(1 + κ).
      // κ is 9 and 1.5.
      const V trace = V::load(later + j);
      const V score = fma(trace, over(first + 1, row, kScores), over(first, first, kScores));
      const V information = fma(trace * trace, over(first + 1, row, kSeen), over(first, first, kSeen));
      const V root = quick_exp(min(score * score * 0.15 / max(information, 1e-12), kLargestLog / 3));
      small = root * root * (1 / std::sqrt(2.5));
      large = root * root * root * (1 / std::sqrt(10.0));
    } else {
      const V logs = (over(first, row, kSquares) * (0.5 - (0.5 / window.ratio))) - (count * (log_ratio / 2));
      small = large = quick_exp(min(logs, kLargestLog));
    }
    sum += if_less(0.5, count, large, 0.0);
    few *= if_less(0.5, count, fma(large, Pooled::kFew, 1 - Pooled::kFew), 1.0);
    most *= if_less(0.5, count, fma(small, Pooled::kMost, 1 - Pooled::kMost), 1.0);
  }
  return {sum.sum(), quick_log(few).sum(), quick_log(most).sum()};
}

// The log evidence of one window. The products are raised to the `power`; the mean needs none, since it is
// valid under any dependence.
inline double log_evidence(const Pooled& all, double sequences, double power) {
  const double few = all.log_few * power;
  const double most = all.log_most * power;
  const double highest = std::max({few, most, 0.0});
  const double share = (1 - (1 / sequences)) / 3;  // of each product; one sequence has only itself
  const double lone = (all.sum + 1e-100) / sequences * std::exp(-highest);  // every cell may be missing
  return highest + std::log(((1 - (2 * share)) * lone) +
                            (share * (std::exp(few - highest) + std::exp(most - highest))));
}

}  // namespace pybasic::monitor

// The evidence for a process, with its changes and its outliers summed out, and the best segmentation.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "pybasic/noise/process.hpp"
#include "pybasic/noise/series.hpp"

namespace pybasic::noise {

// The forward recursion over the start of the last segment. It uses no later cell, and its state has a fixed
// size. It follows eight starts, one in each lane, and each new start takes the place of the least probable
// one but the newest, as judged a cell earlier, so that a step need not wait for the last one's densities. So
// without outliers it is exact for up to eight cells, and beyond that a lower bound. A cell does not move the
// level of a segment in which it is more likely an outlier.
template <bool kSloped = true, bool kDependent = true>
class ForwardFilter {
 public:
  explicit ForwardFilter(const Process& process)
      : process_(process),
        filter_(in_lanes(process.parameters)),
        odds_(process.hazard / (1 - process.hazard)),
        outlier_square_(process.outlier_square()) {}

  // Takes in the next reading. It starts a segment with the process's odds, plus `extra_odds`.
  void step(const Reading& reading, double extra_odds = 0) {
    const double odds = reading.first ? 1 : odds_ + extra_odds;
    if (reading.first) shares_ = best_ = kNegligible;
    const Index lane = next_lane_;
    const Eight chosen = only(lane);
    next_lane_ = largest_lane(Eight(0.0) - fma(chosen, Eight(2.0), shares_));
    const Eight kept = Eight(1.0) - chosen;
    shares_ = fma(shares_, kept, chosen * odds);
    best_ = fma(best_, kept, chosen * odds);
    start_[lane] = readings_++;
    filter_.advance(reading.gap, reading.factor);
    filter_.restart(reading.value, chosen);
    weigh(absorb(reading.value, kept), reading.first ? 1 : 1 + odds);
  }

  // Whether a segment that is at all probable took the last reading for an outlier.
  bool has_doubts() const { return doubt_ > 0.01; }

  double log_evidence() const { return log_evidence_ + std::log(evidence_); }

  // The number of the reading at which the last segment of the best segmentation so far starts.
  Index best_start() const { return start_[largest_lane(best_)]; }

 private:
  static constexpr Index kLanes = Eight::kWidth;
  static constexpr double kNegligible = 1e-100;

  // Each lane's number takes the place of its last bits, so no branch is needed.
  static Index largest_lane(const Eight& values) {
    static const auto kNumbers = array_of<kLanes>([](std::uint64_t lane) { return same_bits<double>(lane); });
    constexpr std::uint64_t kLast = kLanes - 1;
    const Eight numbered = (values & Eight(same_bits<double>(~kLast))) | Eight::load(kNumbers.data());
    return static_cast<Index>(same_bits<std::uint64_t>(numbered.largest()) & kLast);
  }

  // 1 in this lane, and 0 in the others.
  static Eight only(Index lane) {
    static const auto kOnes = array_of<2 * kLanes>([](Index i) { return i == kLanes ? 1.0 : 0.0; });
    return Eight::load(&kOnes[kLanes - lane]);
  }

  // Returns the value's density in each lane. The first cell of a segment is always believed.
  Eight absorb(double value, const Eight& continuing) {
    Innovation<Eight> seen = filter_.innovation(value);
    const Eight density = process_.density_as_noise(seen) + (process_.density_as_outlier(seen) * continuing);
    const Eight belief =
        if_less(seen.error * seen.error, seen.variance * outlier_square_, Eight(1.0), Eight(0.0));
    doubt_ = (shares_ * (Eight(1.0) - belief)).largest();
    if (process_.heavy_tails) filter_.widen(seen, kTails);
    filter_.absorb(seen, belief);
    return density;
  }

  void weigh(const Eight& density, double prior_total) {
    shares_ = shares_ * density;
    best_ = best_ * density;
    const double total = shares_.parts_sum().sum();
    shares_ = max(shares_ * (1 / total), Eight(kNegligible));
    best_ = max(best_ * (1 / best_.largest()), Eight(kNegligible));
    evidence_ *= total / prior_total;
    if (evidence_ < 1e-50 || evidence_ > 1e50) log_evidence_ += std::log(std::exchange(evidence_, 1));
  }

  Process process_;
  Filter<Eight, kSloped, kDependent> filter_;
  Eight shares_ = kNegligible;  // the probability of each start
  Eight best_ = kNegligible;    // that of the best path to it, over the best of all
  std::array<Index, kLanes> start_{};
  Index readings_ = 0;
  Index next_lane_ = 0;
  double odds_, outlier_square_;
  double doubt_ = 0;
  double evidence_ = 1;  // a factor whose log is taken now and then
  double log_evidence_ = 0;
};

struct Scan {
  double log_evidence;
  Marks marks;  // the starts of the best segments, and the cells that may be outliers
};

template <bool kSloped, bool kDependent>
PYBASIC_KERNEL Scan scan_with(const Series& series, const Process& process, Span<const double> extra_odds) {
  ForwardFilter<kSloped, kDependent> filter(process);
  std::vector<Index> start(series.size());
  Marks marks = without_changes(series);
  for (Index i = 0; i < series.size(); ++i) {
    filter.step(series[i], extra_odds.size() > 0 ? extra_odds[series[i].position] : 0);
    start[i] = filter.best_start();
    marks[i].outlier = filter.has_doubts();
  }
  for (Index i = series.size() - 1; i >= 0; i = start[i] - 1) marks[start[i]].start = true;
  return {filter.log_evidence(), std::move(marks)};
}

// `extra_odds` is empty, or has the odds of a change that other sequences lend to each position.
inline Scan scan(const Series& series, const Process& process, Span<const double> extra_odds = {}) {
  return with_shape(process.parameters, [&](auto sloped, auto dependent) {
    return scan_with<sloped(), dependent()>(series, process, extra_odds);
  });
}

}  // namespace pybasic::noise

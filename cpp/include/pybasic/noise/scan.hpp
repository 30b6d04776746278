// The evidence for a process, with its changes and its outliers summed out, and the best segmentation.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "pybasic/noise/process.hpp"
#include "pybasic/noise/series.hpp"

namespace pybasic::noise {

// The forward recursion over the start of the last segment follows eight starts, one in each lane. Each new
// start takes the place of the least probable one but the newest, as judged a cell earlier. So without
// outliers it is exact for up to eight cells, and beyond that a lower bound. Its two halves, `Segments` and
// `Starts`, run a cell apart, and neither waits for the other.

// 1 in this lane, and 0 in the others.
inline Eight only_lane(Index lane) {
  static constexpr std::array<double, 2 * Eight::kWidth> kOnes = [] {
    std::array<double, 2 * Eight::kWidth> ones{};
    ones[Eight::kWidth] = 1;
    return ones;
  }();
  return Eight::load(&kOnes[Eight::kWidth - lane]);
}

// What each lane's segment makes of one reading.
struct Verdict {
  Index lane;  // in which a segment started with it
  Eight density;
  Eight disbelief;  // 1 where it is more likely an outlier, and does not move the level
};

template <bool kSloped, bool kDependent, bool kHeavy>
class Segments {
 public:
  explicit Segments(const Process& process)
      : process_(process), filter_(in_lanes(process.parameters)), outlier_square_(process.outlier_square()) {
    process_.heavy_tails = kHeavy;
  }

  // The first cell of a segment is always believed.
  Verdict step(const Reading& reading, Index lane) {
    const Eight chosen = only_lane(lane);
    filter_.advance(reading.gap, reading.factor);
    filter_.restart(reading.value, chosen);
    Innovation<Eight> seen = filter_.innovation(reading.value);
    const Eight as_outlier = process_.density_as_outlier(seen) * (Eight(1.0) - chosen);
    const Eight density = process_.density_as_noise(seen) + as_outlier;
    const Eight belief =
        if_less(seen.error * seen.error, seen.variance * outlier_square_, Eight(1.0), Eight(0.0));
    if constexpr (kHeavy) filter_.widen(seen, kTails);
    filter_.absorb(seen, belief);
    return {lane, density, Eight(1.0) - belief};
  }

 private:
  Process process_;
  Filter<Eight, kSloped, kDependent> filter_;
  double outlier_square_;
};

// The weight of each start, and of the best path to it. They are scaled only when they near the doubles'
// range.
class Starts {
 public:
  // A segment starts at this reading with those odds, or for certain if it is the `first` of its group.
  // Returns whether a segment that is at all probable took it for an outlier.
  bool step(const Verdict& verdict, bool first, double odds) {
    if (first) weights_ = paths_ = 0.0;
    const Eight chosen = only_lane(verdict.lane);
    const auto renewed = [&](const Eight& old, double unit) {
      const Eight kept = max(old, Eight(unit * kNegligible));
      return if_less(Eight(0.0), chosen, Eight(first ? unit : unit * odds), kept);
    };
    const Eight before = renewed(weights_, total_);
    const bool has_doubts = (before * verdict.disbelief).largest() > 0.01 * total_;
    weights_ = before * verdict.density;
    paths_ = renewed(paths_, best_path_) * verdict.density;
    start_[verdict.lane] = readings_++;
    total_ = weights_.parts_sum().sum();
    best_path_ = numbered(paths_).largest();
    best_start_ = start_[lane_of(best_path_)];
    prior_total_ *= first ? 1 : 1 + odds;
    if (!(best_path_ > 1 / kRange && total_ > 1 / kRange && total_ + prior_total_ < kRange)) rescale();
    return has_doubts;
  }

  Index least_probable_but(Index lane) const {
    return lane_of(numbered(Eight(0.0) - fma(only_lane(lane), Eight(1e300), weights_)).largest());
  }

  double log_evidence() const { return log_scale_ + std::log(total_ / prior_total_); }

  // The number of the reading at which the last segment of the best segmentation so far starts.
  Index best_start() const { return best_start_; }

 private:
  static constexpr double kNegligible = 1e-100;
  static constexpr double kRange = 1e50;
  static constexpr std::uint64_t kLast = Eight::kWidth - 1;

  // Each lane's number takes the place of its last bits, so the largest value tells its lane.
  Eight numbered(const Eight& values) const { return (values & Eight(same_bits<double>(~kLast))) | numbers_; }
  static Index lane_of(double value) { return static_cast<Index>(same_bits<std::uint64_t>(value) & kLast); }

  void rescale() {
    log_scale_ = log_evidence();
    weights_ = weights_ * (1 / total_);
    paths_ = paths_ * (1 / best_path_);
    total_ = best_path_ = prior_total_ = 1;
  }

  Eight numbers_ =
      Eight::load(array_of<Eight::kWidth>([](std::uint64_t lane) { return same_bits<double>(lane); }).data());
  Eight weights_ = 0.0, paths_ = 0.0;
  double total_ = 1, best_path_ = 1, prior_total_ = 1, log_scale_ = 0;
  std::array<Index, Eight::kWidth> start_{};
  Index readings_ = 0, best_start_ = 0;
};

struct Scan {
  double log_evidence;
  Marks marks;  // the starts of the best segments, and the cells that may be outliers
};

template <bool kSloped, bool kDependent, bool kHeavy>
PYBASIC_KERNEL Scan scan_with(const Series& series, const Process& process, Span<const double> extra_odds) {
  const Index size = series.size();
  Marks marks = without_changes(series);
  if (size == 0) return {0, std::move(marks)};
  Segments<kSloped, kDependent, kHeavy> segments(process);
  Starts starts;
  std::vector<std::int32_t> start(size);
  const double odds = process.hazard / (1 - process.hazard);
  Verdict next = segments.step(series[0], 0);
  Index lane = 1;
  for (Index i = 0; i < size; ++i) {
    const Verdict verdict = next;
    if (i + 1 < size) next = segments.step(series[i + 1], lane);
    const double lent = extra_odds.size() > 0 ? extra_odds[series[i].position] : 0;
    marks[i].outlier = starts.step(verdict, series[i].first, odds + lent);
    lane = starts.least_probable_but(lane);
    start[i] = static_cast<std::int32_t>(starts.best_start());
  }
  for (Index i = size - 1; i >= 0; i = start[i] - 1) marks[start[i]].start = true;
  return {starts.log_evidence(), std::move(marks)};
}

// `extra_odds` is empty, or has the odds of a change that other sequences lend to each position.
inline Scan scan(const Series& series, const Process& process, Span<const double> extra_odds = {}) {
  return with_shape(process.parameters, [&](auto sloped, auto dependent) {
    return process.heavy_tails ? scan_with<sloped(), dependent(), true>(series, process, extra_odds)
                               : scan_with<sloped(), dependent(), false>(series, process, extra_odds);
  });
}

}  // namespace pybasic::noise

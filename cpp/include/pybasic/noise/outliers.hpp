// Which cells are outliers, given the changes.
#pragma once

#include <limits>
#include <utility>
#include <vector>

#include "pybasic/noise/process.hpp"
#include "pybasic/noise/series.hpp"

namespace pybasic::noise {

inline constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();

class Outliers {
 public:
  // All must outlive this.
  Outliers(const Series& series, const Process& process)
      : series_(series), process_(process), limit_(process.outlier_square()) {}

  // Settles the cells that the scan doubted, and the first of each segment. An outlier strays from the cells
  // on both sides, so a lasting jump is none, and a cell alone in its segment is one. A run of three or more
  // is something else, such as a steep climb or a hump, unless it is brief and goes both ways.
  void settle(Marks& marks) const {
    const Marks doubted = marks;
    for (Index i = 0; i < series_.size(); ++i) {
      marks[i].outlier = process_.outlier_rate > 0 && (doubted[i].outlier || doubted[i].start) &&
                         has_company(i) && strays(doubted, i, 1) && strays(doubted, i, -1);
    }
    for (Index start = 0, end = 0; start < series_.size(); start = ++end) {
      while (end < series_.size() && marks[end].outlier) ++end;
      if (end - start < 3 || is_glitch({start, end})) continue;
      for (Index i = start; i < end; ++i) marks[i].outlier = false;
    }
  }

  // Each reading's innovation in sds, which outliers do not disturb. At a change it is that of the jump.
  PYBASIC_KERNEL std::vector<double> scores(const Marks& marks) const {
    std::vector<double> scores(series_.size(), kUnknown);
    with_shape(process_.parameters, [&](auto sloped, auto dependent) {
      Filter<double, sloped(), dependent()> filter(process_.parameters);
      for (Index i = 0; i < series_.size(); ++i) {
        filter.advance(series_[i].gap, series_[i].factor);
        const Innovation<double> seen = filter.innovation(series_[i].value);
        if (!series_[i].first) scores[i] = seen.error / std::sqrt(seen.variance);
        take(filter, series_[i].value, marks[i].start, marks[i].outlier ? 0 : kInfinity);
      }
    });
    return scores;
  }

 private:
  bool has_company(Index i) const {
    return !series_[i].first || (i + 1 < series_.size() && !series_[i + 1].first);
  }

  bool is_glitch(Interval run) const {
    constexpr Index kLongest = 5;
    const double before = series_[std::max<Index>(run.start - 1, 0)].value;
    const double after = series_[std::min(run.end, series_.size() - 1)].value;
    bool above = false;
    bool below = false;
    for (Index i = run.start; i < run.end; ++i) {
      above = above || series_[i].value > std::max(before, after);
      below = below || series_[i].value < std::min(before, after);
    }
    return above && below && run.size() <= kLongest;
  }

  // Starts a segment with a value, or takes it in unless its square is beyond the limit.
  template <class AnyFilter>
  void take(AnyFilter& filter, double value, bool starts, double limit) const {
    if (starts) filter.restart(value);
    Innovation<double> seen = filter.innovation(value);
    if (!starts && seen.error * seen.error >= limit * seen.variance) return;
    if (process_.heavy_tails && seen.error * seen.error > seen.variance) filter.widen(seen, kTails);
    filter.absorb(seen);
  }

  // Whether its segment's nearest cells on one side, 1 or −1, fail to vouch for reading i.
  PYBASIC_KERNEL bool strays(const Marks& doubted, Index i, Index side) const {
    constexpr Index kWitnesses = 24;
    const auto goes_on = [&](Index k) {
      return side > 0 ? k + 1 < series_.size() && !doubted[k + 1].start : !doubted[k].start;
    };
    Index k = i;
    while (std::abs(k - i) < kWitnesses && goes_on(k)) k += side;
    while (std::abs(k - i) > 1 && doubted[k].outlier && !doubted[k].start) k -= side;
    if (k == i) return true;
    return with_shape(process_.parameters, [&](auto sloped, auto dependent) {
      Filter<double, sloped(), dependent()> filter(process_.parameters);
      filter.advance(1, series_[k].factor);
      for (const Index first = k; k != i; k -= side) {
        take(filter, series_[k].value, k == first, limit_);
        filter.advance(series_[std::max(k, k - side)].gap, series_[k - side].factor);
      }
      return filter.innovation(series_[i].value).square() > limit_;
    });
  }

  const Series& series_;
  const Process& process_;
  double limit_;
};

}  // namespace pybasic::noise

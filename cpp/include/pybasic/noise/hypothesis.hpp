// One explanation of a sequence, and its evidence.
#pragma once

#include <array>

#include "pybasic/noise/likelihood.hpp"
#include "pybasic/noise/outliers.hpp"
#include "pybasic/noise/scan.hpp"

namespace pybasic::noise {

enum class Trend { kNone, kSteady, kChanging, kDrifting };

// The parameters that are searched for, as logs.
struct Point {
  double ratio = -kInfinity;  // the variance of the autoregression's innovations over that of the white noise
  double decay = 0;           // 1 − φ
  double slope = 0;           // the variance of the slopes, or of their drift, over that of the noise
};

struct Hypothesis {
  Point point;
  double variance = 1;  // of the white noise plus the innovations, which the data fixes whatever the point is
  double level = 1;     // the levels' prior variance
  Trend trend = Trend::kNone;
  double slope = 0;  // the steady one
  bool heavy_tails = false;
  double hazard = 0;
  double outlier_rate = 0;
  Marks marks;                   // the best segmentation, and the outliers under it
  double evidence = -kInfinity;  // its log, less the price of the parameters

  bool dependent() const { return point.ratio > -kInfinity; }
  bool sloped() const { return trend == Trend::kChanging || trend == Trend::kDrifting; }

  Parameters<double> parameters(const Series& series, const Point& at) const {
    constexpr double kFirstSlope = 100;  // over its drift in one step
    const double ratio = std::exp(at.ratio);
    const double decay = std::exp(at.decay);
    const double slopes = sloped() ? std::exp(at.slope) * variance : 0;
    const bool drifts = trend == Trend::kDrifting;
    return {1 - decay,
            variance * ratio / (1 + ratio) / (decay * (2 - decay)),
            std::max(variance / (1 + ratio), series.least),
            level,
            drifts ? kFirstSlope * slopes : slopes,
            drifts ? slopes : 0};
  }
  Parameters<double> parameters(const Series& series) const { return parameters(series, point); }
  Process process(const Series& series) const {
    return {parameters(series), heavy_tails, hazard, outlier_rate};
  }

  Index changes(const Series& series) const {
    Index count = 0;
    for (Index i = 0; i < series.size(); ++i)
      count += marks[i].start && !marks[i].outlier && !series[i].first;
    return count;
  }
};

inline Hypothesis better(const Hypothesis& a, const Hypothesis& b) { return b.evidence > a.evidence ? b : a; }

// The share of an innovation that is left after five steps.
inline double persistence(const Parameters<double>& p) {
  const double share = p.ar / (p.ar + p.white);
  const double squared = p.phi * p.phi;
  const double lagged = p.phi * (1 - share) / ((share * (1 - squared)) + ((1 - share) * (1 + squared)));
  const double theta = 2 * lagged / (1 + std::sqrt(std::max(1 - (4 * lagged * lagged), 0.0)));
  return (p.phi - theta) * squared * squared;
}

// The best segmentation under a process, with its outliers if it has any.
inline Scan segmented(const Series& series, const Process& process, Span<const double> extra_odds = {}) {
  Scan found = scan(series, process, extra_odds);
  Outliers(series, process).settle(found.marks);
  return found;
}

// With its evidence and its marks. Each parameter costs ½ log T. The two rates have exponential priors, under
// which one change and one outlier are expected.
inline Hypothesis scanned(const Series& series, Hypothesis fit, Span<const double> extra_odds = {}) {
  Scan found = segmented(*Adjusted(series, fit.slope), fit.process(series), extra_odds);
  const int parameters = (2 * fit.dependent()) + (fit.trend != Trend::kNone) + fit.heavy_tails;
  fit.marks = std::move(found.marks);
  fit.evidence = found.log_evidence - (parameters * std::log(series.count()) / 2) -
                 ((fit.hazard + fit.outlier_rate) * series.count());
  return fit;
}

}  // namespace pybasic::noise

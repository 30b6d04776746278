// What generates one sequence, and the two ways in which a cell can come about: as noise, or as an outlier.
#pragma once

#include "pybasic/noise/filter.hpp"

namespace pybasic::noise {

// Degrees of freedom of heavy tails: the usual choice for a robust fit, and its density needs only a root.
inline constexpr double kTails = 4;

struct Process {
  Parameters<double> parameters;
  bool heavy_tails;
  double hazard;        // of a change in a cell
  double outlier_rate;  // the chance that a cell is an outlier

  template <class V>
  V density_as_noise(const Innovation<V>& seen) const {
    if (!heavy_tails) {
      const V unit = inverse_root(seen.variance);
      const V score = seen.error * unit;
      return exp_of_minus_half(score * score) * (unit * (kNormalPeak * ordinary()));
    }
    const V wider = inverse_root(seen.variance + (seen.error * seen.error * (1 / kTails)));
    const V share = seen.variance * wider * wider;
    return share * share * (wider * (kStudentPeak * ordinary()));
  }

  // An outlier's distance is about flat within five sds, and flat in its log beyond.
  template <class V>
  V density_as_outlier(const Innovation<V>& seen) const {
    return inverse_root((seen.variance * 25.0) + (seen.error * seen.error)) * (kOutlierPeak * outlier_rate);
  }

  // The squared innovation, in sds, beyond which a cell is more likely an outlier than noise.
  double outlier_square() const {
    double low = 2;  // in sds
    double high = 1e6;
    if (outlier_rate == 0) return kInfinity;
    while (high > 1.01 * low) {
      const Innovation<double> middle{std::sqrt(low * high), 1};
      (density_as_outlier(middle) > density_as_noise(middle) ? high : low) = middle.error;
    }
    return low * high;
  }

 private:
  static constexpr double kNormalPeak = 0.3989422804014327;
  static constexpr double kStudentPeak = 0.375;
  static constexpr double kOutlierPeak = 0.1;  // the density sums to 1 within 370 sds

  double ordinary() const { return 1 - outlier_rate; }
};

}  // namespace pybasic::noise

// One sequence as the likelihoods see it, and the table in which they keep its running sums.
#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "pybasic/core/lanes.hpp"

namespace pybasic::sums {

// What a sequence has besides the parameter that changes. The defaults are the paper's model.
// The noise has variance 1: an autoregression of order one plus white noise, which is ARMA(1,1).
struct Background {
  double phi = 0;             // the autoregression's correlation over one unit of time
  double share = 0;           // its share of the variance
  double slope_variance = 0;  // of each segment's slope, in units of the noise variance
  double resolution = 0;      // the unit to which the values were rounded
  double dispersion = 0;      // of counts, whose variance is mean + dispersion × mean²
};

struct Cells {
  Span<const double> values;     // NaN is missing
  Span<const double> weights{};  // precisions; if empty, 1
  Span<const double> times{};    // increasing; if empty, the positions
  Background background{};
  Span<const double> companion{};                // a second series; see companion.hpp
  std::vector<Span<const double>> regressors{};  // further columns; see lagged.hpp
  double power = 1;                              // to which the likelihood is raised

  Index size() const { return values.size(); }
  double time(Index t) const { return times.size() > 0 ? times[t] : static_cast<double>(t); }
  double precision(Index t) const { return weights.size() > 0 && weights[t] > 0 ? weights[t] : 1; }
  bool observed(Index t) const { return !std::isnan(values[t]) && (weights.size() == 0 || weights[t] > 0); }
  double rounding_variance() const { return background.resolution * background.resolution / 12; }

  // Sums are taken about this, which keeps them accurate under a large offset.
  double mean() const {
    double mean = 0;
    for (Index t = 0, count = 0; t < size(); ++t) {
      if (observed(t)) mean += (values[t] - mean) / static_cast<double>(++count);
    }
    return mean;
  }
};

// What is known at the cut before each position, and at the end. The two cuts of a segment give its
// sufficient statistics in O(1). Each kind of sums derives from this, and adds
//
//   Segment<V>             a struct of V, which is a double or lanes
//   between(start, end)    the Segment between two Cut<V>
template <std::size_t kCount>
class CutTable {
 public:
  static constexpr std::size_t kFields = kCount;
  template <class V>
  using Cut = std::array<V, kFields>;

  const Cut<double>& operator[](Index t) const { return cuts_[t]; }

 protected:
  explicit CutTable(Index positions) : cuts_(positions + 1) {}
  Cut<double>& cut(Index t) { return cuts_[t]; }

 private:
  AlignedVector<Cut<double>> cuts_;
};

}  // namespace pybasic::sums

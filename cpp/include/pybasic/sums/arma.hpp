// The statistics of a normal segment under ARMA(1,1) noise, with or without a slope of its own.
//
// One Kalman filter runs along the whole sequence and ignores the changes. It is applied to the data (x), to
// the level's column of ones (c) and to the slope's column of times (d), and gives innovations of variance F.
// A segment's noise starts afresh at s, where the filter predicted the state a with variance P. That adds
// ρ(s, t) × (u − a) to the innovation at t. Here ρ is the product of the filter's decay factors, and u has
// the noise's own variance less P. With D_y = Σ ρ y / F and R = Σ ρ² / F, integrating u out leaves the
// products
//
//   <y, z> = Σ y z / F + (a_y D_z + a_z D_y + a_y a_z R − var(u) D_y D_z) / (1 + var(u) R)
//
// Every sum in it is the difference of two running sums, taken forwards or, with ρ, backwards.
#pragma once

#include <algorithm>
#include <tuple>
#include <utility>

#include "pybasic/core/quick_math.hpp"
#include "pybasic/sums/independent.hpp"

namespace pybasic::sums {

template <bool kSloped>
class Arma : public CutTable<kSloped ? 20 : 11> {
  using Table = CutTable<kSloped ? 20 : 11>;
  using Table::cut;

 public:
  template <class V>
  using Segment = Normal<V>;
  template <class V>
  using Cut = typename Table::template Cut<V>;

  explicit Arma(const Cells& cells)
      : Table(cells.size()), centre_(cells.mean()), background_(cells.background) {
    sum_backwards(filter(cells));
  }

  template <class V>
  Normal<V> between(const Cut<V>& start, const Cut<V>& end) const {
    const auto sum = [&](Field field) { return end[field] - start[field]; };
    const V rho = quick_exp(sum(kLogDecay));
    const auto column = [&](Field state, Field decayed) {
      return Column<V>{start[state], start[decayed] - (rho * end[decayed])};
    };
    const V r = start[kR] - (rho * rho * end[kR]);
    const V determinant = (start[kFresh] * r) + 1.0;
    const V inverse = V(1.0) / determinant;
    const auto restart = [&](const Column<V>& y, const Column<V>& z) {
      return ((y.state * (z.decayed + (z.state * r))) +
              (y.decayed * (z.state - (start[kFresh] * z.decayed)))) *
             inverse;
    };
    const Column<V> c = column(kStateC, kDecayedC);
    const Column<V> x = column(kStateX, kDecayedX);
    Normal<V> segment{sum(kObserved),
                      sum(kCC) + restart(c, c),
                      sum(kCX) + restart(c, x),
                      sum(kXX),
                      restart(x, x),
                      determinant,
                      centre_,
                      0.0,
                      0.0};
    if constexpr (kSloped) {  // the level is the value at the segment's middle
      const V middle = (start[kTime] + end[kTime]) * 0.5;
      const Column<V> times = column(kStateD, kDecayedD);
      const Column<V> d{times.state - (middle * c.state), times.decayed - (middle * c.decayed)};
      const V cd = sum(kCD) + sum(kCDError);
      const V centred = cd - (middle * (sum(kCC) + sum(kCCError)));
      const V dd = sum(kDD) + sum(kDDError) - (middle * (cd + centred));
      integrate_slope(segment, centred + restart(c, d), dd + restart(d, d),
                      sum(kDX) - (middle * sum(kCX)) + restart(d, x));
    }
    return segment;
  }

 private:
  // Sums of squared times grow as T³, so their rounding errors are kept beside them.
  // clang-format off
  enum Field : std::size_t {
    kObserved, kCC, kCX, kXX, kLogDecay, kFresh, kR, kStateC, kStateX, kDecayedC, kDecayedX,
    kTime, kCD, kDD, kDX, kStateD, kDecayedD, kCCError, kCDError, kDDError
  };
  // clang-format on

  template <class V>
  struct Column {
    V state, decayed;  // a and D
  };

  // Leaves each cell's own terms in the backward fields, and returns the decay factors.
  std::vector<double> filter(const Cells& cells) {
    const Index size = cells.size();
    const double origin = (cells.time(0) + cells.time(size - 1)) / 2;
    std::vector<double> decays(size);
    double predicted = background_.share / cells.precision(0);  // P
    if constexpr (kSloped) cut(0)[kTime] = cells.time(0) - 0.5 - origin;
    for (Index t = 0; t < size; ++t) {
      const bool last = t + 1 == size;
      const double gap = last ? 1 : cells.time(t + 1) - cells.time(t);
      const double phi = gap == 1 ? background_.phi : std::pow(background_.phi, gap);
      const bool observed = cells.observed(t);
      const double white = (1 - background_.share) / cells.precision(t);
      const double weight = observed ? 1 / (predicted + white) : 0;  // 1 / F
      const double gain = predicted * weight;
      const double kept = observed ? white * weight : 1;  // 1 − gain
      Cut<double>& here = cut(t);
      Cut<double>& next = cut(t + 1) = here;
      const auto innovation = [&](double value, Field state, Field decayed) {
        const double innovation = value - here[state];
        next[state] = phi * (here[state] + (gain * innovation));
        here[decayed] = weight * innovation;
        next[decayed] = 0;
        return innovation;
      };
      const double c = innovation(1, kStateC, kDecayedC);
      const double x = innovation(observed ? cells.values[t] - centre_ : 0, kStateX, kDecayedX);
      next[kObserved] += observed ? 1 : 0;
      next[kCX] += weight * c * x;
      next[kXX] += weight * ((x * x) + cells.rounding_variance());
      if constexpr (kSloped) {
        const double d = innovation(cells.time(t) - origin, kStateD, kDecayedD);
        next[kTime] = cells.time(t) + (gap / 2) - origin;
        next[kDX] += weight * d * x;
        add(weight * c * c, next[kCC], next[kCCError]);
        add(weight * c * d, next[kCD], next[kCDError]);
        add(weight * d * d, next[kDD], next[kDDError]);
      } else {
        next[kCC] += weight * c * c;
      }
      here[kR] = weight;
      decays[t] = phi * kept;
      next[kLogDecay] += std::log(std::max(decays[t], 1e-17));
      next[kFresh] = phi * phi * (here[kFresh] + (gain * predicted));
      predicted = (phi * phi * kept * predicted) +
                  (background_.share * (1 - (phi * phi)) / cells.precision(last ? t : t + 1));
    }
    return decays;
  }

  void sum_backwards(const std::vector<double>& decays) {
    for (Index t = length(decays) - 1; t >= 0; --t) {
      cut(t)[kR] += decays[t] * decays[t] * cut(t + 1)[kR];
      cut(t)[kDecayedC] += decays[t] * cut(t + 1)[kDecayedC];
      cut(t)[kDecayedX] += decays[t] * cut(t + 1)[kDecayedX];
      if constexpr (kSloped) cut(t)[kDecayedD] += decays[t] * cut(t + 1)[kDecayedD];
    }
  }

  // Knuth's two-sum.
  static void add(double term, double& total, double& error) {
    const double before = std::exchange(total, total + term);
    const double added = total - before;
    error += (before - (total - added)) + (term - added);
  }

  template <class V>
  void integrate_slope(Normal<V>& segment, const V& cd, const V& dd, const V& dx) const {
    using std::max;
    const V determinant = (max(dd, V(0.0)) * background_.slope_variance) + 1.0;
    const V variance = V(background_.slope_variance) / determinant;
    segment.slope = variance * dx;
    segment.slope_per_level = V(0.0) - (variance * cd);
    segment.precision = segment.precision + (segment.slope_per_level * cd);
    segment.sum = segment.sum - (segment.slope * cd);
    segment.adjustment = segment.adjustment - (segment.slope * dx);
    segment.determinant = segment.determinant * determinant;
  }

  double centre_;
  Background background_;
};

}  // namespace pybasic::sums

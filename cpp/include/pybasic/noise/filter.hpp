// The Kalman filter of one segment: a level, a slope and an autoregression, seen through white noise.
#pragma once

#include <algorithm>
#include <cmath>
#include <type_traits>

#include "pybasic/core/log_space.hpp"
#include "pybasic/core/rough_math.hpp"

namespace pybasic::noise {

// Eight lanes, or one register if that is wider.
using Eight = Interleaved<double, std::max<std::size_t>(1, 8 / Doubles::kWidth)>;

// All but the first are variances. A cell's precision divides `ar`, `white` and `drift`.
template <class V>
struct Parameters {
  V phi;  // the autoregression's correlation over one unit of time
  V ar;   // the autoregression
  V white;
  V level;  // of a segment's first level, about 0
  V slope;  // of its first slope
  V drift;  // of the slope's own random walk, over one unit of time
};

inline Parameters<Eight> in_lanes(const Parameters<double>& p) {
  return {p.phi, p.ar, p.white, p.level, p.slope, p.drift};
}

// The autoregression's correlation over a gap of time.
template <class V>
V over_gap(const V& phi, double gap) {
  using std::max;
  return gap == 1 ? phi : quick_exp(quick_log(max(phi, V(1e-100))) * gap);
}

// What a cell adds to what was expected of it.
template <class V>
struct Innovation {
  V error, variance;

  V square() const { return error * error * (V(1.0) / variance); }
};

// V is a double, or lanes that hold other segments or other parameters. A step is `advance`, then `restart`
// if a segment begins, then `absorb` unless the cell is left out. Without `kSloped` the slope's variances
// must be 0, and without `kDependent` the autoregression's. Each halves the work.
template <class V, bool kSloped = true, bool kDependent = true>
class Filter {
 public:
  explicit Filter(const Parameters<V>& parameters) : p_(parameters), ar_variance_(p_.ar), phi_(p_.phi) {}

  // Moves on by `gap`, to a cell whose noise has `factor` times the usual variance.
  void advance(double gap, double factor) {
    white_ = p_.white * factor;
    if constexpr (kSloped) {
      level_ = level_ + (slope_ * gap);
      ll_ = ll_ + ((ls_ + ls_ + (ss_ * gap)) * gap);
      ls_ = ls_ + (ss_ * gap);
      ss_ = ss_ + (p_.drift * (gap * factor));
    }
    if constexpr (!kDependent) return;
    if (gap != gap_) {
      gap_ = gap;
      phi_ = over_gap(p_.phi, gap);
    }
    const V kept = phi_ * phi_;
    moved_ = p_.ar * (V(1.0) - kept) * factor;
    ar_variance_ = (ar_variance_ * kept) + moved_;
    ar_ = ar_ * phi_;
    aa_ = (aa_ * kept) + moved_;
    if constexpr (kSloped) {
      la_ = la_ + (sa_ * gap);
      sa_ = sa_ * phi_;
    }
    la_ = la_ * phi_;
  }

  // Starts a segment in the lanes where `chosen` is 1. The level's prior widens to reach a `first` value far
  // from 0, so a level costs the log of its distance, as an outlier does, and not its square.
  void restart(double first, const V& chosen = 1.0) {
    using std::max;
    const V kept = V(1.0) - chosen;
    level_ = level_ * kept;
    ll_ = (ll_ * kept) + (chosen * max(p_.level, V(first * first) - ar_variance_ - white_));
    if constexpr (kDependent) {
      for (V* value : {&ar_, &la_, &pending_}) *value = *value * kept;
      aa_ = (aa_ * kept) + (chosen * ar_variance_);
    }
    if constexpr (kSloped) {
      for (V* value : {&slope_, &ls_, &sa_}) *value = *value * kept;
      ss_ = (ss_ * kept) + (chosen * p_.slope);
    }
  }

  Innovation<V> innovation(const V& value) const {
    using std::max;
    if constexpr (!kDependent) return {value - level_, max(ll_, V(0.0)) + white_};
    return {value - level_ - ar_, max((ll_ + la_) + (la_ + aa_), moved_) + white_};
  }

  // Makes the innovation as surprising under normal noise as it is under Student's t, whose deviate is as far
  // out as a normal one with the square about ν log(1 + t²/ν) (Wallace 1959). That takes the logarithmic mean
  // of the variance and of variance + error² / ν, for which Carlson's (arithmetic + 2 geometric) / 3 stands
  // in: it is within 1% up to t = 6. The cell's white noise and the last move of the autoregression grow in
  // proportion. Returns the factor on the cell's precision.
  V widen(Innovation<V>& seen, double tails) {
    using std::max;
    const V excess = seen.error * seen.error * (1 / tails);
    const V product = seen.variance * (seen.variance + excess);
    const V rest = (excess * (1. / 6)) - (seen.variance * (2. / 3));
    const V added = max((product * (2. / 3) * inverse_root(product)) + rest, V(0.0));
    const V own = white_ + moved_;
    pending_ = added * (moved_ / own);
    seen.variance = seen.variance + added;
    return own / (own + added);
  }

  // Takes in the cell, in the lanes where `belief` is 1.
  void absorb(const Innovation<V>& seen, const V& belief = 1.0) {
    const V l = kDependent ? ll_ + la_ : ll_;
    const V s = kDependent ? ls_ + sa_ : ls_;
    const V inverse = belief * (V(1.0) / seen.variance);  // the products below do not wait for the division
    level_ = level_ + (l * seen.error * inverse);
    ll_ = ll_ - (l * l * inverse);
    if constexpr (kSloped) {
      slope_ = slope_ + (s * seen.error * inverse);
      ls_ = ls_ - (l * s * inverse);
      ss_ = ss_ - (s * s * inverse);
    }
    if constexpr (kDependent) {
      aa_ = aa_ + (pending_ * belief);
      const V a = la_ + aa_;
      ar_ = ar_ + (a * seen.error * inverse);
      la_ = la_ - (l * a * inverse);
      aa_ = aa_ - (a * a * inverse);
      if constexpr (kSloped) sa_ = sa_ - (s * a * inverse);
      pending_ = 0.0;
    }
  }

 private:
  Parameters<V> p_;
  V level_ = 0.0, slope_ = 0.0, ar_ = 0.0;                             // their means
  V ll_ = 0.0, ls_ = 0.0, la_ = 0.0, ss_ = 0.0, sa_ = 0.0, aa_ = 0.0;  // their covariances
  V ar_variance_;                                                      // here, before any data
  V white_ = 0.0, moved_ = 0.0;                                        // the noise that came with this cell
  V pending_ = 0.0;                                                    // what `widen` adds to aa
  V phi_;                                                              // over `gap_`
  double gap_ = 1;
};

// Calls use(sloped, dependent) with both as constants, for the least filter that will do.
template <class Use>
auto with_shape(bool sloped, bool dependent, const Use& use) {
  if (sloped)
    return dependent ? use(std::true_type(), std::true_type()) : use(std::true_type(), std::false_type());
  return dependent ? use(std::false_type(), std::true_type()) : use(std::false_type(), std::false_type());
}

template <class Use>
auto with_shape(const Parameters<double>& p, const Use& use) {
  return with_shape(p.slope > 0, p.ar > 0, use);
}

}  // namespace pybasic::noise

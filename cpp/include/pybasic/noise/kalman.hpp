// The Kalman filter of one segment: a level, a slope and an autoregression, seen through white noise.
#pragma once

#include <algorithm>
#include <cmath>

#include "pybasic/core/log_space.hpp"
#include "pybasic/core/quick_math.hpp"
#include "pybasic/sums/cells.hpp"

namespace pybasic::noise {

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

// What a cell added to what was expected of it.
template <class V>
struct Innovation {
  V error, variance;
  V log_density;  // twice it, less a constant; only under heavy tails
  V weight;       // the factor on the cell's precision under which normal noise would be as surprised
};

// V is a double, or lanes that hold other segments or other parameters.
template <class V>
struct Filter {
  V level, slope, ar;        // their means
  V ll, ls, la, ss, sa, aa;  // their covariances
  V step;                    // the part of aa that came with the last move

  // The autoregression has variance `ar` where the segment starts.
  static Filter fresh(const Parameters<V>& p, const V& ar) {
    return {0.0, 0.0, 0.0, p.level, 0.0, 0.0, p.slope, 0.0, ar, 0.0};
  }

  // Moves on by `gap`, over which the autoregression has correlation `phi`, to a cell of variance `factor`.
  void predict(const Parameters<V>& p, double gap, const V& phi, double factor) {
    level = level + (slope * gap);
    ar = ar * phi;
    ll = ll + ((ls + ls + (ss * gap)) * gap);
    ls = ls + (ss * gap);
    la = (la + (sa * gap)) * phi;
    sa = sa * phi;
    ss = ss + (p.drift * (gap * factor));
    step = p.ar * (V(1.0) - (phi * phi)) * factor;
    aa = (aa * phi * phi) + step;
  }

  // Takes in a cell. With `tails` > 0 the innovation is Student's t with so many degrees of freedom. A wild
  // cell then enlarges its own white noise and the last move of the autoregression, in proportion.
  Innovation<V> update(const Parameters<V>& p, double x, double factor, double tails) {
    using std::max;
    const V own = (p.white * factor) + step;
    Innovation<V> seen{V(x) - level - ar, max(ll + la + la + aa + (p.white * factor), own), 0.0, 1.0};
    V variance = seen.variance;
    if (tails > 0) {
      const V ratio = max(seen.error * seen.error / (variance * tails), V(1e-8));
      const V log_tail = quick_log(ratio + 1.0);
      seen.log_density = V(0.0) - quick_log(variance) - (log_tail * (tails + 1));
      // Wallace (1959): t is as far out as a normal deviate whose square is (ν − ½) log(1 + t²/ν).
      const V added = variance * ((ratio * (tails / (tails - 0.5)) / log_tail) - 1.0);
      aa = aa + (added * step / own);
      variance = variance + added;
      seen.weight = own / (own + added);
    }
    const V inverse = V(1.0) / variance;
    const V l = ll + la;
    const V s = ls + sa;
    const V a = la + aa;
    const V scaled_error = seen.error * inverse;
    level = level + (l * scaled_error);
    slope = slope + (s * scaled_error);
    ar = ar + (a * scaled_error);
    ll = ll - (l * inverse * l);
    ls = ls - (l * inverse * s);
    la = la - (l * inverse * a);
    ss = ss - (s * inverse * s);
    sa = sa - (s * inverse * a);
    aa = aa - (a * inverse * a);
    return seen;
  }
};

// Walks along the cells, and keeps what every segment shares.
template <class V>
class Walk {
 public:
  Walk(const sums::Cells& cells, const Parameters<V>& parameters)
      : cells_(cells), p_(parameters), ar_(p_.ar * (1 / cells.precision(0))) {}

  // Moves to position t, which follows the last one.
  void move_to(Index t) {
    factor_ = 1 / cells_.precision(t);
    if (t == 0) return;
    if (const double gap = cells_.time(t) - cells_.time(t - 1); gap != gap_) {
      using std::max;
      gap_ = gap;
      phi_ = quick_exp(quick_log(max(p_.phi, V(1e-100))) * gap);
    }
    ar_ = (ar_ * phi_ * phi_) + (p_.ar * (V(1.0) - (phi_ * phi_)) * factor_);
  }

  Filter<V> fresh() const { return Filter<V>::fresh(p_, ar_); }
  double gap() const { return gap_; }
  const V& phi() const { return phi_; }
  double factor() const { return factor_; }

  void predict(Filter<V>& filter) const { filter.predict(p_, gap_, phi_, factor_); }
  Innovation<V> update(Filter<V>& filter, Index t, double tails) const {
    return filter.update(p_, cells_.values[t], factor_, tails);
  }

 private:
  const sums::Cells& cells_;
  Parameters<V> p_;
  V ar_;  // the autoregression's variance here, before any data
  V phi_ = 0.0;
  double gap_ = 0;
  double factor_ = 1;
};

// Eight lanes, or one register if that is wider.
using Eight = Interleaved<double, std::max<std::size_t>(1, 8 / Doubles::kWidth)>;

}  // namespace pybasic::noise

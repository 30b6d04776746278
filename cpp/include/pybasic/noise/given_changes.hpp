// The filter along one known segmentation.
#pragma once

#include "pybasic/noise/kalman.hpp"

namespace pybasic::noise {

// The normal log likelihood is −½ (n log 2π + log_variances + squares).
template <class V>
struct Fit {
  V squares = 0.0;
  V log_variances = 0.0;
};

// `starts` is true where a segment starts. Each lane has parameters of its own.
template <class V>
PYBASIC_KERNEL Fit<V> fit_given(const sums::Cells& cells, Span<const bool> starts, const Parameters<V>& p) {
  Walk<V> walk(cells, p);
  Filter<V> filter = walk.fresh();
  Fit<V> fit;
  V product = 1.0;
  for (Index t = 0; t < cells.size(); ++t) {
    walk.move_to(t);
    if (t == 0 || starts[t]) {
      filter = walk.fresh();
    } else {
      walk.predict(filter);
    }
    if (cells.observed(t)) {
      const Innovation<V> seen = walk.update(filter, t, 0);
      fit.squares = fit.squares + (seen.error * seen.error / seen.variance);
      product = product * seen.variance;
    }
    if (t % 8 == 7 || t + 1 == cells.size()) {
      fit.log_variances = fit.log_variances + quick_log(product);
      product = 1.0;
    }
  }
  return fit;
}

// Writes each cell's innovation in units of its sd, and the factor on its precision that heavy tails imply.
// At a change that factor is the one that the old segment would have needed, so a jump counts as a change
// only as far as the tails cannot explain it.
inline void whiten(const sums::Cells& cells, Span<const bool> starts, const Parameters<double>& p,
                   double tails, Span<double> innovations, Span<double> weights) {
  Walk<double> walk(cells, p);
  Filter<double> filter = walk.fresh();
  Filter<double> old = filter;
  bool first = false;  // whether the segment has yet to see a cell
  for (Index t = 0; t < cells.size(); ++t) {
    walk.move_to(t);
    if (t > 0) walk.predict(filter);
    if (first) walk.predict(old);
    if (t > 0 && starts[t]) {
      if (!first) old = filter;
      filter = walk.fresh();
      first = true;
    }
    innovations[t] = std::numeric_limits<double>::quiet_NaN();
    weights[t] = 1;
    if (!cells.observed(t)) continue;
    const Innovation<double> seen = walk.update(filter, t, first ? 0 : tails);
    innovations[t] = seen.error / std::sqrt(seen.variance);
    weights[t] = first ? walk.update(old, t, tails).weight : seen.weight;
    first = false;
  }
}

}  // namespace pybasic::noise

// The filter along one known segmentation.
#pragma once

#include <utility>
#include <vector>

#include "pybasic/noise/process.hpp"
#include "pybasic/noise/series.hpp"

namespace pybasic::noise {

// Calls visit(i, innovation, whether it is its segment's first) for each reading but the outliers, under
// normal noise. With `widening`, the level's prior reaches a far first value; without it the filter is
// linear.
template <bool kSloped, bool kDependent = true, class V, class Visit>
void each_innovation(const Series& series, const Marks& marks, const Parameters<V>& parameters, bool widening,
                     const Visit& visit) {
  Filter<V, kSloped, kDependent> filter(parameters);
  bool empty = true;
  for (Index i = 0; i < series.size(); ++i) {
    filter.advance(series[i].gap, series[i].factor);
    empty = empty || marks[i].start;
    if (marks[i].outlier) continue;
    if (empty) filter.restart(widening ? series[i].value : 0);
    const Innovation<V> seen = filter.innovation(series[i].value);
    filter.absorb(seen);
    visit(i, seen, std::exchange(empty, false));
  }
}

// The innovations in units of their sds, which is a linear map of the values. Outliers have 0.
PYBASIC_KERNEL inline std::vector<double> whitened(const Series& series, const Marks& marks,
                                                   const Parameters<double>& parameters) {
  std::vector<double> scores(series.size());
  const auto keep = [&](Index i, const Innovation<double>& seen, bool /*first*/) {
    scores[i] = seen.error / std::sqrt(seen.variance);
  };
  with_shape(parameters, [&](auto sloped, auto dependent) {
    each_innovation<sloped(), dependent()>(series, marks, parameters, false, keep);
  });
  return scores;
}

// The factor on each reading's variance that heavy tails imply. At a change it is the one that the old
// segment would have needed, so a jump counts as a change only as far as the tails cannot explain it.
PYBASIC_KERNEL inline std::vector<double> tail_factors(const Series& series, const Marks& marks,
                                                       const Parameters<double>& parameters) {
  std::vector<double> factors(series.size(), 1);
  with_shape(parameters, [&](auto sloped, auto dependent) {
    Filter<double, sloped(), dependent()> filter(parameters);
    bool empty = true;
    bool first = true;  // in its group
    for (Index i = 0; i < series.size(); ++i) {
      filter.advance(series[i].gap, series[i].factor);
      empty = empty || marks[i].start;
      first = first || series[i].first;
      if (marks[i].outlier) continue;
      Innovation<double> seen = filter.innovation(series[i].value);
      if (!std::exchange(first, false)) factors[i] = 1 / filter.widen(seen, kTails);
      if (std::exchange(empty, false)) {
        filter.restart(series[i].value);
        seen = filter.innovation(series[i].value);
      }
      filter.absorb(seen);
    }
  });
  return factors;
}

}  // namespace pybasic::noise

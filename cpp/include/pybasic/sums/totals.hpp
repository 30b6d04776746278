// The number of cells in a segment, and the total of some function of them.
#pragma once

#include "pybasic/sums/cells.hpp"

namespace pybasic::sums {

template <class V>
struct Total {
  V count, total;
};

// A cell counts as often as its weight says. So a rate takes its exposure as weight, and a share its trials.
inline Total<double> repeated(double value, double weight) { return {weight, weight * value}; }

class Totals : public CutTable<2> {
 public:
  template <class V>
  using Segment = Total<V>;

  // term(value, weight) is what a cell adds.
  template <class Term>
  Totals(const Cells& cells, const Term& term) : CutTable(cells.size()) {
    for (Index t = 0; t < cells.size(); ++t) {
      cut(t + 1) = cut(t);
      if (!cells.observed(t)) continue;
      const Total<double> own = term(cells.values[t], cells.precision(t));
      cut(t + 1)[0] += own.count;
      cut(t + 1)[1] += own.total;
    }
  }

  template <class V>
  static Total<V> between(const Cut<V>& start, const Cut<V>& end) {
    return {end[0] - start[0], end[1] - start[1]};
  }
};

}  // namespace pybasic::sums

// One sequence within one group, for the methods that fit each of these on its own.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "pybasic/core/view.hpp"

namespace pybasic {

// The cells that are not missing, and their positions in the whole sequence.
struct ObservedCells {
  Interval group;
  std::vector<Index> positions;
  std::vector<double> values;

  ObservedCells(Span<const double> sequence, Interval within) : group(within) {
    for (Index t = group.start; t < group.end; ++t) {
      if (std::isnan(sequence[t])) continue;
      require(std::isfinite(sequence[t]), "data must not be infinite");
      positions.push_back(t);
      values.push_back(sequence[t]);
    }
  }

  Index size() const { return length(values); }
};

// The same, as (x − centre) / scale. The values sum to 0 and their squares to 1, whatever the data's units;
// if they are all equal, they and the scale are 0.
struct Observed : ObservedCells {
  double centre = 0;
  double scale = 0;

  Observed(Span<const double> sequence, Interval within) : ObservedCells(sequence, within) {
    if (!values.empty()) normalise();
  }

  // Writes value(i) at observation i and at the missing cells after it. Leading ones take value(0).
  template <class Value>
  void fill_forward(Span<double> sequence, const Value& value) const {
    for (Index t = group.start, i = 0; t < group.end; ++t) {
      if (i + 1 < size() && positions[i + 1] == t) ++i;
      sequence[t] = values.empty() ? std::numeric_limits<double>::quiet_NaN() : value(i);
    }
  }

 private:
  void normalise() {
    double largest = std::numeric_limits<double>::min();
    for (const double value : values) largest = std::max(largest, std::abs(value));
    // Dividing by a power of two is exact, and keeps the squares in range.
    const double unit = std::ldexp(1.0, std::ilogb(largest));
    const double first = values.front() / unit;
    double sum = 0;
    for (double& value : values) sum += value = (value / unit) - first;
    const double mean = sum / static_cast<double>(size());
    double squares = 0;
    for (double& value : values) {
      value -= mean;
      squares += value * value;
    }
    const double norm = std::sqrt(squares);
    for (double& value : values) value = norm > 0 ? value / norm : 0;
    centre = (first + mean) * unit;
    scale = norm * unit;
  }
};

}  // namespace pybasic

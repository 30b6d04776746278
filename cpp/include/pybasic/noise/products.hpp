// The inner products of columns that are whitened as one sequence is, for generalised least squares.
#pragma once

#include <vector>

#include "pybasic/noise/given_changes.hpp"

namespace pybasic::noise {

// Each column has a value for each position, and a lane holds a column. `out` is (columns, columns).
template <bool kSloped>
PYBASIC_KERNEL void products_with(const Series& series, const Marks& marks,
                                  const Parameters<double>& parameters, Span<const double* const> columns,
                                  double* out) {
  constexpr Index kWidth = Eight::kWidth;
  const Index count = columns.size();
  const Index width = (count + kWidth - 1) / kWidth * kWidth;
  AlignedVector<Filter<Eight, kSloped>> filters(width / kWidth, Filter<Eight, kSloped>(in_lanes(parameters)));
  AlignedVector<double> row(width);
  AlignedVector<double> sums(count * width);
  for (Index i = 0; i < series.size(); ++i) {
    for (Index c = 0; c < count; ++c) row[c] = columns[c][series[i].position];
    for (Index c = 0; c < width; c += kWidth) {
      auto& filter = filters[c / kWidth];
      filter.advance(series[i].gap, series[i].factor);
      if (marks[i].start) filter.restart(0);
      const Innovation<Eight> seen = filter.innovation(Eight::load(&row[c]));
      filter.absorb(seen);
      (seen.error * sqrt(Eight(1.0) / seen.variance)).store(&row[c]);
    }
    for (Index a = 0; a < count; ++a) {
      for (Index b = 0; b <= a; b += kWidth) {
        double* const sum = &sums[(a * width) + b];
        fma(Eight::load(&row[b]), Eight(row[a]), Eight::load(sum)).store(sum);
      }
    }
  }
  for (Index a = 0; a < count; ++a) {
    for (Index b = 0; b <= a; ++b) out[(a * count) + b] = out[(b * count) + a] = sums[(a * width) + b];
  }
}

inline void products(const Series& series, const Marks& marks, const Parameters<double>& parameters,
                     Span<const double* const> columns, double* out) {
  (parameters.slope > 0 ? products_with<true> : products_with<false>)(series, marks, parameters, columns,
                                                                      out);
}

}  // namespace pybasic::noise

// Medians, and the sds that rest on them.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "pybasic/core/view.hpp"

namespace pybasic::noise {

namespace detail {

// The mean of the values at two ranks, which are the same or neighbours. It reorders them.
inline double between_ranks(Span<double> values, Index lower, Index upper) {
  std::nth_element(values.begin(), values.begin() + upper, values.end());
  if (lower == upper) return values[upper];
  return (*std::max_element(values.begin(), values.begin() + upper) / 2) + (values[upper] / 2);
}

}  // namespace detail

// Floyd and Rivest's selection: a sample brackets the median, and one pass without branches keeps what lies
// between. If the bracket misses, all values are searched.
inline double median(const std::vector<double>& values) {
  const Index count = length(values);
  if (count == 0) return 0;
  const Index lower = (count - 1) / 2;
  const Index upper = count / 2;
  std::vector<double> kept(count);
  if (const auto stride = static_cast<Index>(std::cbrt(count)); stride >= 6) {
    const Span<double> sample(kept.data(), count / stride);
    for (Index i = 0; i < sample.size(); ++i) sample[i] = values[(i * stride) + (i * 7 / 3 % stride)];
    const auto reach = static_cast<Index>(1.3 * std::sqrt(sample.size()));  // 2.6 sds of the median's rank
    const auto at = [&](Index rank) { return detail::between_ranks(sample, rank, rank); };
    const double low = at((sample.size() / 2) - reach);
    const double high = at((sample.size() / 2) + reach);
    Index below = 0;
    Index inside = 0;
    for (const double value : values) {
      kept[inside] = value;
      below += static_cast<Index>(value < low);
      inside += static_cast<Index>(value <= high) - static_cast<Index>(value < low);
    }
    if (below <= lower && upper < below + inside)
      return detail::between_ranks({kept.data(), inside}, lower - below, upper - below);
  }
  kept = values;
  return detail::between_ranks(kept, lower, upper);
}

// The sd of normal values about `centre`, less those beyond 3.5 sds. It is 0 if most equal the centre.
inline double trimmed_sd(std::vector<double> values, double centre = 0) {
  constexpr double kMedianSize = 0.6744897501960817;  // of a standard normal
  constexpr double kKeptVariance = 0.9939;
  for (double& value : values) value = std::abs(value - centre);
  const double cut = 3.5 * median(values) / kMedianSize;
  if (cut == 0 || std::isinf(cut)) return cut;
  double squares = 0;
  double count = 0;
  for (const double size : values) {
    if (size > cut) continue;
    squares += (size / cut) * (size / cut);
    ++count;
  }
  return cut * std::sqrt(squares / count / kKeptVariance);
}

}  // namespace pybasic::noise

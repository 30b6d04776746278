// The differences of neighbouring cells, which changes hardly touch.
#pragma once

#include "pybasic/noise/residuals.hpp"
#include "pybasic/noise/robust.hpp"

namespace pybasic::noise {

// Takes away their median, and cuts back those beyond `reach` median sizes, unless 2% are as large. The
// jumps of a sharp cycle are that common.
inline void clip_jumps(std::vector<double>& steps, double reach) {
  if (steps.empty()) return;
  const double centre = median(steps);
  std::vector<double> sizes(steps.size());
  detail::writable(sizes) = (detail::column(steps) - centre).abs();
  double limit = reach * median(sizes);
  const auto rank = static_cast<Index>(0.98 * static_cast<double>(length(steps)));
  if (std::count_if(sizes.begin(), sizes.end(), [&](double size) { return size <= limit; }) <= rank)
    limit = detail::between_ranks(sizes, rank, rank);
  detail::writable(steps) = (detail::column(steps) - centre).max(-limit).min(limit);
}

// For a periodogram: each observed cell less the last one, with jumps cut back, and with mean 0. A cell that
// is missing has 0, and a group's first has no move of its own.
inline void periodogram_steps(Span<const double> values, const std::vector<Interval>& groups, double reach,
                              Span<double> out) {
  std::vector<double> steps;
  std::vector<std::size_t> crossings;
  steps.reserve(values.size());
  Index first = -1;
  Index last = -1;
  for (const Interval group : groups) {
    for (Index t = group.start; t < group.end; ++t) {
      if (std::isnan(values[t])) continue;
      if (last >= 0 && last < group.start) crossings.push_back(steps.size());
      if (last >= 0) steps.push_back(values[t] - values[last]);
      if (std::exchange(last, t) < 0) first = t;
    }
  }
  clip_jumps(steps, reach);
  for (const std::size_t k : crossings) steps[k] = 0;
  const double mean = detail::sum(steps) / std::max(static_cast<double>(length(steps)), 1.0);
  for (Index t = 0, k = 0; t < values.size(); ++t)
    out[t] = t <= first || std::isnan(values[t]) ? 0 : steps[k++] - mean;
}

// For a covariance: from each of the `rows` to the next, centred, within ±gross sds, of variance 1, and 0
// where missing.
inline void standard_steps(const sums::Cells& cells, Span<const Index> rows, double gross, Span<double> out) {
  std::vector<double> known(rows.size());
  for (Index i = 0; i < rows.size(); ++i) {
    const Index t = rows[i];
    double step = cells.values[t + 1] - cells.values[t];
    if (const Span<const double> w = cells.weights; w.size() > 0)
      step *= std::sqrt(w[t] * (w[t + 1] / std::max(w[t] + w[t + 1], 1e-300)));
    known[i] = std::isnan(step) ? 0 : 1;
    out[i] = std::isnan(step) ? 0 : step;
  }
  auto steps = detail::writable(out);
  const double count = std::max(detail::sum(known), 1.0);
  for (int round = 0; round < 2; ++round) {
    steps -= (detail::sum(out) / count) * detail::column(known);
    const double limit = gross * kSdOverMeanSize * steps.abs().sum() / count;
    steps = steps.max(-limit).min(limit);
  }
  steps /= std::max(std::sqrt(steps.square().sum() / count), 1e-300);
}

}  // namespace pybasic::noise

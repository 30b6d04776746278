// One sequence's observed cells, about their median and in units of roughly their noise.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

#include "pybasic/sums/cells.hpp"

namespace pybasic::noise {

inline double median(std::vector<double> values) {
  if (values.empty()) return 0;
  const auto middle = values.begin() + (length(values) / 2);
  std::nth_element(values.begin(), middle, values.end());
  if (values.size() % 2 == 1) return *middle;
  return (*std::max_element(values.begin(), middle) / 2) + (*middle / 2);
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

// The differences of neighbouring observed cells, over √2: each has the sd of one cell's white noise.
inline std::vector<double> scaled_differences(const sums::Cells& cells) {
  std::vector<double> differences;
  for (Index t = 0, last = -1; t < cells.size(); ++t) {
    if (!cells.observed(t)) continue;
    if (last >= 0) {
      const double variance = (1 / cells.precision(t)) + (1 / cells.precision(last));
      differences.push_back(((cells.values[t] / 2) - (cells.values[last] / 2)) / std::sqrt(variance / 4));
    }
    last = t;
  }
  return differences;
}

// The least noise against which doubles can weigh the levels of these values. Single cells are no levels.
inline double least_sd(Span<const double> values, double centre) {
  constexpr double kFarthest = 3e6;  // sds, as a root sum of squares
  std::vector<double> sizes;
  for (const double value : values) {
    if (!std::isnan(value)) sizes.push_back(std::abs((value / 2) - (centre / 2)));
  }
  std::vector<double> lasting;
  for (Index i = 1; i < length(sizes); ++i) lasting.push_back(std::min(sizes[i - 1], sizes[i]));
  if (std::all_of(lasting.begin(), lasting.end(), [](double size) { return size == 0; })) lasting = sizes;
  const double largest = lasting.empty() ? 0 : *std::max_element(lasting.begin(), lasting.end());
  if (largest == 0) return 0;
  double squares = 0;
  for (const double size : lasting) squares += (size / largest) * (size / largest);
  return largest * (2 * std::sqrt(squares) / kFarthest);
}

struct Reading {
  double value;
  double time;    // on the clock of slopes
  double gap;     // since the last reading
  double factor;  // on the noise's variance
  std::int32_t position;
  bool first;  // in its group
};

// The rows that all sequences share.
struct Axis {
  std::vector<Interval> groups;
  Span<const double> times;   // on the clock of slopes; they may go back at the edge of a group
  double span;                // the time that the longest group takes
  Span<const double> odds{};  // that each position adds to those of a change, if any does
};

struct Series {
  std::vector<Reading> readings;
  double least = 0;  // the least variance of a cell's noise
  double span = 2;

  Series() = default;
  Series(const sums::Cells& cells, const Axis& axis, double centre, double unit, double floor)
      : least((floor / unit) * (floor / unit)), span(axis.span) {
    constexpr double kLargest = 1e15;  // so that squares stay in range
    readings.reserve(cells.size());
    for (const Interval& group : axis.groups) {
      for (Index t = group.start; t < group.end; ++t) {
        if (!cells.observed(t)) continue;
        const Index last = readings.empty() ? -1 : readings.back().position;
        const double value = std::clamp((cells.values[t] - centre) / unit, -kLargest, kLargest);
        const double gap = last < 0 ? kLargest : cells.time(t) - cells.time(last);
        readings.push_back({value, axis.times[t], gap, 1 / cells.precision(t), static_cast<std::int32_t>(t),
                            last < group.start});
      }
    }
  }

  Index size() const { return length(readings); }
  double count() const { return static_cast<double>(size()); }
  const Reading& operator[](Index i) const { return readings[i]; }

  Series detrended(double slope) const& { return Series(*this).detrended(slope); }
  Series detrended(double slope) && {
    for (Reading& reading : readings) reading.value -= slope * reading.time;
    return std::move(*this);
  }

  // With each reading's variance multiplied by its factor.
  Series scaled(const std::vector<double>& factors) const& { return Series(*this).scaled(factors); }
  Series scaled(const std::vector<double>& factors) && {
    for (Index i = 0; i < size(); ++i) readings[i].factor *= factors[i];
    return std::move(*this);
  }
};

// What is known of one reading.
struct Mark {
  bool start = false;  // of a segment
  bool outlier = false;

  friend bool operator==(Mark a, Mark b) { return a.start == b.start && a.outlier == b.outlier; }
};
using Marks = std::vector<Mark>;

inline Marks without_changes(const Series& series) {
  Marks marks(series.size());
  for (Index i = 0; i < series.size(); ++i) marks[i].start = series[i].first;
  return marks;
}

}  // namespace pybasic::noise

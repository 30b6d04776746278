// One sequence's observed cells, about their median and in units of roughly their noise.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "pybasic/noise/robust.hpp"
#include "pybasic/sums/cells.hpp"

namespace pybasic::noise {

// The differences of neighbouring observed cells, over √2: each has the sd of one cell's white noise.
inline std::vector<double> scaled_differences(const sums::Cells& cells) {
  std::vector<double> differences;
  differences.reserve(cells.size());
  for (Index t = 0, last = -1; t < cells.size(); ++t) {
    if (!cells.observed(t)) continue;
    if (last >= 0) {
      const auto variance = [&] { return (1 / cells.precision(t)) + (1 / cells.precision(last)); };
      const double unit = cells.weights.size() == 0 ? std::sqrt(2) : 2 / std::sqrt(variance());
      differences.push_back(((cells.values[t] / 2) - (cells.values[last] / 2)) * unit);
    }
    last = t;
  }
  return differences;
}

// The least noise against which doubles can weigh the levels of these values. Single cells are no levels.
inline double least_sd(Span<const double> values, double centre) {
  constexpr double kFarthest = 3e6;  // sds, as a root sum of squares
  std::vector<double> sizes;
  sizes.reserve(values.size());
  for (const double value : values) {
    if (!std::isnan(value)) sizes.push_back(std::abs((value / 2) - (centre / 2)));
  }
  std::vector<double> lasting(std::max<Index>(length(sizes) - 1, 0));
  for (Index i = 0; i < length(lasting); ++i) lasting[i] = std::min(sizes[i], sizes[i + 1]);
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
    readings.resize(cells.size());
    Index count = 0;
    Index last = -1;
    for (const Interval& group : axis.groups) {
      for (Index t = group.start; t < group.end; ++t) {
        if (!cells.observed(t)) continue;
        const double value = std::clamp((cells.values[t] - centre) / unit, -kLargest, kLargest);
        const double gap = last < 0 ? kLargest : cells.time(t) - cells.time(last);
        const double factor = cells.weights.size() == 0 ? 1 : 1 / cells.weights[t];
        readings[count++] = {
            value, axis.times[t], gap, factor, static_cast<std::int32_t>(t), last < group.start};
        last = t;
      }
    }
    readings.resize(count);
  }

  Index size() const { return length(readings); }
  double count() const { return static_cast<double>(size()); }
  const Reading& operator[](Index i) const { return readings[i]; }

  Series detrended(double slope) && {
    if (slope == 0) return std::move(*this);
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

// A series that is copied only once it is altered. The original must outlive it.
class Adjusted {
 public:
  // Without a steady slope.
  explicit Adjusted(const Series& series, double slope = 0) : original_(series) { detrend(slope); }

  const Series& operator*() const { return copy_ ? *copy_ : original_; }

  void detrend(double slope) {
    if (slope != 0) copy_ = take().detrended(slope);
  }

  // No `factors` leave it as it is.
  void scale(const std::vector<double>& factors) {
    if (!factors.empty()) copy_ = take().scaled(factors);
  }

 private:
  Series take() {
    if (copy_) return std::move(*copy_);
    return original_;
  }

  const Series& original_;
  std::optional<Series> copy_;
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

// What is left of one sequence once its own changes are taken out, its size, and its slow part.
#pragma once

#include <Eigen/Core>
#include <limits>

#include "pybasic/sums/cells.hpp"

namespace pybasic::noise {

inline constexpr double kSdOverMeanSize = 1.2533141373155003;  // of a normal

// What a sequence does between its changes. A walk has no mean to return to, so it loses only its jumps.
enum class Course { kLevels, kLines, kWalk };

namespace detail {

using Column = Eigen::Map<const Eigen::ArrayXd>;

inline Column column(Span<const double> cells) { return {cells.data(), cells.size()}; }
inline Eigen::Map<Eigen::ArrayXd> writable(Span<double> cells) { return {cells.data(), cells.size()}; }

// Eigen starts the sum of a bare array where that is aligned, so its rounding would follow the address.
inline double sum(Span<const double> cells) { return (column(cells) + 0.0).sum(); }

// Within ±limit. NaN becomes 0, as the sum of the parts above and below 0.
template <class Cells>
auto clipped(const Cells& cells, double limit) {
  return cells.template max<Eigen::PropagateNumbers>(0.0).min(limit) +
         cells.template min<Eigen::PropagateNumbers>(0.0).max(-limit);
}

inline void about_line(const sums::Cells& cells, Interval segment, bool is_sloped, Span<double> residuals) {
  double mass = 1e-300;
  double total = 0;
  double elapsed = 0;
  for (Index t = segment.start; t < segment.end; ++t) {
    if (!cells.observed(t)) continue;
    mass += cells.weights[t];
    total += cells.weights[t] * cells.values[t];
    elapsed += cells.weights[t] * cells.times[t];
  }
  const double mean = total / mass;
  const double middle = elapsed / mass;
  double leverage = 1e-300;
  double moment = 0;
  for (Index t = segment.start; is_sloped && t < segment.end; ++t) {
    if (!cells.observed(t)) continue;
    const double ramp = cells.times[t] - middle;
    leverage += cells.weights[t] * ramp * ramp;
    moment += cells.weights[t] * ramp * (cells.values[t] - mean);
  }
  const double slope = moment / leverage;
  for (Index t = segment.start; t < segment.end; ++t) {
    const double residual = cells.values[t] - mean - (slope * (cells.times[t] - middle));
    residuals[t] = cells.weights[t] > 0 ? residual : std::numeric_limits<double>::quiet_NaN();
  }
}

inline void without_jumps(const sums::Cells& cells, const std::vector<Interval>& segments,
                          Span<double> residuals) {
  double path = 0;
  double total = 0;
  double count = 0;
  std::fill(residuals.begin(), residuals.end(), std::numeric_limits<double>::quiet_NaN());
  for (const Interval segment : segments) {
    for (Index t = segment.start, last = -1; t < segment.end; ++t) {
      if (!cells.observed(t)) continue;
      if (last >= 0) path += cells.values[t] - cells.values[last];
      residuals[t] = path;
      total += path;
      ++count;
      last = t;
    }
  }
  writable(residuals) -= total / count;
}

}  // namespace detail

// `cells` has weights and times. The residuals are NaN where it has no reading.
inline void about_segments(const sums::Cells& cells, const std::vector<Interval>& groups,
                           Span<const bool> starts, Course course, Span<double> residuals) {
  std::vector<Interval> segments;
  for (const Interval group : groups) {
    for (Index start = group.start; start < group.end; start = segments.back().end) {
      const bool* const next = std::find(starts.begin() + start + 1, starts.begin() + group.end, true);
      segments.push_back({start, next - starts.begin()});
    }
  }
  if (course == Course::kWalk) {
    detail::without_jumps(cells, segments, residuals);
    return;
  }
  for (const Interval segment : segments)
    detail::about_line(cells, segment, course == Course::kLines, residuals);
}

// The root mean square of the cells that are neither 0 nor NaN. None counts as more than `gross` sds.
inline double clipped_sd(Span<const double> residuals, double gross) {
  const detail::Column cells = detail::column(residuals);
  const auto sizes = cells.abs().max<Eigen::PropagateNumbers>(0.0);
  const auto known =
      std::count_if(residuals.begin(), residuals.end(), [](double x) { return std::abs(x) > 0; });
  const double count = std::max(static_cast<double>(known), 1.0);
  const double limit = gross * kSdOverMeanSize * sizes.sum() / count;
  return std::max(std::sqrt(sizes.min(limit).square().sum() / count), 1e-6);
}

// In units of that sd, within ±gross, and 0 where missing.
inline void clipped_scores(Span<const double> residuals, double gross, Span<double> scores) {
  const double unit = 1 / clipped_sd(residuals, gross);
  detail::writable(scores) = detail::clipped(detail::column(residuals) * unit, gross);
}

// Of the cells within `reach` of each. Those beyond the ends count as 0.
inline void moving_means(Span<const double> cells, Index reach, Span<double> means) {
  const double share = 1 / static_cast<double>((2 * reach) + 1);
  double total = 0;
  for (Index t = -reach; t < cells.size(); ++t) {
    total += (t + reach < cells.size() ? cells[t + reach] : 0) - (t > reach ? cells[t - reach - 1] : 0);
    if (t >= 0) means[t] = total * share;
  }
}

// The path x that minimises Σ (cell − x)² + penalty × Σ (its steps)², by the factors of a tridiagonal matrix.
class Smoother {
 public:
  Smoother(Index positions, double penalty) : penalty_(penalty), inverse_pivots_(positions) {
    double excess = 1;  // of a pivot over the penalty on the next step
    for (Index t = 0; t < positions; ++t) {
      inverse_pivots_[t] = 1 / (excess + (t + 1 < positions ? penalty : 0));
      excess = 1 + (penalty * excess * inverse_pivots_[t]);
    }
  }

  void operator()(Span<const double> cells, Span<double> path) const {
    double last = 0;
    for (Index t = 0; t < cells.size(); ++t)
      path[t] = last = (cells[t] * inverse_pivots_[t]) + (penalty_ * inverse_pivots_[t] * last);
    for (Index t = cells.size() - 2; t >= 0; --t)
      path[t] = last = path[t] + (penalty_ * inverse_pivots_[t] * last);
  }

 private:
  double penalty_;
  std::vector<double> inverse_pivots_;
};

}  // namespace pybasic::noise

// Draws a column under a prior of K point masses, in O(JK).
#pragma once

#include <algorithm>
#include <vector>

#include "pybasic/basic/frequency_prior.hpp"
#include "pybasic/core/quick_math.hpp"
#include "pybasic/core/random.hpp"

namespace pybasic::basic {

// Point k has weight w_k Π_j (1 − q_k + q_k r_j), and given q_k the sequences are independent.
// Each factor is written (1 − q)(1 + odds × r), or 0 + 1 × r for q = 1. One point takes one vector lane.
class ColumnMixture {
 public:
  explicit ColumnMixture(const FrequencyPrior& prior) : log_empty_(prior.log_pattern(0)) {
    for (const PointMass& point : prior.points()) {
      if (point.weight == 0) continue;
      const bool certain = point.q == 1;
      base_.push_back(certain ? 0 : 1);
      odds_.push_back(certain ? 1 : point.q / (1 - point.q));
      log_weight_.push_back(std::log(point.weight));
      log_scale_.push_back(certain ? 0 : point.log_pattern(0, static_cast<double>(prior.sequences())));
    }
    points_ = length(base_);
    largest_odds_ = std::max(1.0, *std::max_element(odds_.begin(), odds_.end()));
    const Index size = padded<double>(points_);
    base_.resize(size, 1);
    log_weight_.resize(size, -kInfinity);
    for (auto* array : {&odds_, &log_scale_, &log_product_, &weights_}) array->resize(size);
  }

  // The column is empty if and only if u < P(empty).
  PYBASIC_KERNEL void draw(Span<const double> ratios, double u, Random& random,
                           std::vector<Index>& carriers) {
    split_into_runs(ratios);
    const auto [count, top] = weigh_points(ratios);
    fill(weights_.data(), count,
         [&, top = top](auto lanes, Index k) {  // less the weight of the empty pattern
           const auto log_front = lanes.load(&log_weight_[k]) + lanes.load(&log_scale_[k]) - top;
           const auto all = quick_exp(log_front + lanes.load(&log_product_[k]));
           return max(all - (lanes.load(&base_[k]) * quick_exp(log_front)), 0.0);
         });
    Doubles total = 0.0;
    for (Index k = 0; k < count; k += Doubles::kWidth) total += Doubles::load(&weights_[k]);
    const double empty = std::exp(log_empty_ - top);
    const double target = (u * (empty + total.sum())) - empty;
    if (target >= 0)
      draw_carriers(Random::locate({weights_.data(), count}, target), ratios, random, carriers);
  }

  // Of the points that have weight in the prior, up to the last that matters.
  PYBASIC_KERNEL void log_weights(Span<const double> ratios, std::vector<double>& out) {
    split_into_runs(ratios);
    out.resize(weigh_points(ratios).first);
    for (Index k = 0; k < length(out); ++k) out[k] = log_weight_[k] + log_scale_[k] + log_product_[k];
  }

 private:
  // Stretches of sequences over which no product can leave a double's range.
  void split_into_runs(Span<const double> ratios) {
    run_ends_.clear();
    double highest = 1;
    double lowest = 1;
    for (Index j = 0; j < ratios.size(); ++j) {
      const double high = 1 + (largest_odds_ * ratios[j]);
      const double low = std::min(1.0, ratios[j]);
      highest *= high;
      lowest *= low;
      if (highest > 1e300 || lowest < 1e-300) {
        run_ends_.push_back(j);
        highest = high;
        lowest = low;
      }
    }
    run_ends_.push_back(ratios.size());
  }

  // Returns how many points matter and the largest log weight. The likelihood is log-concave in q, so once it
  // is 10^20 below the best weight, the later points cannot alter a double.
  std::pair<Index, double> weigh_points(Span<const double> ratios) {
    double top = -kInfinity;
    for (Index k = 0; k < points_; k += Doubles::kWidth) {
      const Doubles product = log_product(Doubles::load(&base_[k]), Doubles::load(&odds_[k]), ratios);
      product.store(&log_product_[k]);
      const Doubles likelihood = product + Doubles::load(&log_scale_[k]);
      top = std::max(top, (likelihood + Doubles::load(&log_weight_[k])).largest());
      if (likelihood.values().back() < top - 46) return {std::min(points_, k + Doubles::kWidth), top};
    }
    return {points_, top};
  }

  Doubles log_product(Doubles base, Doubles odds, Span<const double> ratios) const {
    const auto factor = [&](Index j) { return fma(odds, ratios[j], base); };
    Doubles total = 0.0;
    Index j = 0;
    for (const Index end : run_ends_) {
      Doubles product = 1.0;
      for (; j + 4 <= end; j += 4) product *= (factor(j) * factor(j + 1)) * (factor(j + 2) * factor(j + 3));
      for (; j < end; ++j) product *= factor(j);
      total += quick_log(product);
    }
    return total;
  }

  // 1 / Π (1 + odds × r) is the probability that a stretch holds no carrier, so one uniform finds the next
  // carrier. The first uniform is confined to where there is one.
  void draw_carriers(Index k, Span<const double> ratios, Random& random, std::vector<Index>& carriers) const {
    double room = 1 + (std::expm1(-log_product_[k]) * random.uniform());
    for (Index j = 0; j < ratios.size(); ++j) {
      room *= 1 + (odds_[k] * ratios[j]);
      if (room < 1 && base_[k] != 0) continue;
      carriers.push_back(j);
      room = random.uniform();
    }
  }

  double log_empty_;
  Index points_ = 0;
  double largest_odds_ = 1;
  std::vector<double> base_, odds_, log_weight_, log_scale_;  // (K,)
  std::vector<double> log_product_, weights_;                 // (K,), of the current column
  std::vector<Index> run_ends_;
};

}  // namespace pybasic::basic

// Who carries an abnormal segment, and by how much it is shifted.
#pragma once

#include <cmath>
#include <vector>

#include "pybasic/bard/shift_integral.hpp"
#include "pybasic/core/random.hpp"

namespace pybasic::bard {

// The posterior within one segment, given that it is abnormal. One object serves one thread.
class Carriers {
 public:
  Carriers(const RowSums& rows, const AbnormalModel& model)
      : model_(&model),
        integral_(rows, model),
        probability_(padded<float>(rows.sequences())),
        mean_(probability_),
        level_(probability_),
        slope_(probability_),
        bend_(probability_) {}

  double probability(Index j) const { return std::min(probability_[j], 1.0F); }  // P(carrier)
  double mean(Index j) const { return mean_[j]; }                                // E[shift × carrier]
  double shift() const { return shift_; }                                        // E[shift]

  void infer(Interval segment) {
    integral_.log_ratio(segment);
    std::fill(probability_.begin(), probability_.end(), 0.0F);
    std::fill(mean_.begin(), mean_.end(), 0.0F);
    shift_ = 0;
    shifts_.clear();
    weights_.clear();
    for (const ShiftPanel& panel : integral_.panels()) {
      if (const double share = integral_.share(panel); share > kNegligible) add(panel, share);
    }
  }

  // The sum and the number of the carriers' cells, for one draw of the carriers of the last segment.
  std::pair<double, double> draw_pooled(Random random) {
    const IntervalSums& sums = integral_.sums();
    const ShiftRange drawn{shifts_[random.choose(weights_, 1)], 0};
    std::pair<double, double> pooled{};
    for (Index j = 0; j < length(model_->log_odds); ++j) {
      const double z = Parabola::log_odds(model_->log_odds[j], sums.sum[j], sums.count[j], drawn).level;
      if (z > -kCertain && random.uniform() * (1 + std::exp(-z)) < 1) {
        pooled = {pooled.first + sums.sum[j], pooled.second + sums.count[j]};
      }
    }
    return pooled;
  }

 private:
  static constexpr double kNegligible = 1e-7;

  void add(const ShiftPanel& panel, double share) {
    const IntervalSums& sums = integral_.sums();
    for (Index j = 0; j < length(model_->log_odds); ++j) {
      const Parabola z = Parabola::log_odds(model_->log_odds[j], sums.sum[j], sums.count[j], panel.range);
      level_[j] = static_cast<float>(z.level);
      slope_[j] = static_cast<float>(z.slope);
      bend_[j] = static_cast<float>(z.bend);
    }
    const Lobatto& rule = Lobatto::rule();
    for (Index k = 0; k < kNodes; ++k) {
      const double weight =
          share * rule.weight[k] * std::exp(panel.below[k]) * 2 * panel.range.radius / panel.mass;
      if (weight < kNegligible) continue;
      shifts_.push_back(panel.range.at(k));
      weights_.push_back(weight);
      shift_ += weight * shifts_.back();
      add_node(rule.node[k], shifts_.back(), weight);
    }
  }

  void add_node(Floats x, Floats node_shift, Floats weight) {
    for (Index j = 0, size = length(level_); j < size; j += Floats::kWidth) {
      const Floats z =
          fma(x, Floats::load(&slope_[j]) - (x * Floats::load(&bend_[j])), Floats::load(&level_[j]));
      const Floats odds = decay(abs(z));  // of the less likely answer
      const Floats joint = weight * if_less(z, Floats(0.0), if_less(z, Floats(-kCertain), 0.0, odds), 1.0) /
                           (Floats(1.0) + odds);
      (Floats::load(&probability_[j]) + joint).store(&probability_[j]);
      fma(joint, node_shift, Floats::load(&mean_[j])).store(&mean_[j]);
    }
  }

  const AbnormalModel* model_;
  ShiftIntegral integral_;
  std::vector<float> probability_, mean_;    // (J,), padded
  std::vector<float> level_, slope_, bend_;  // the same: each sequence's parabola on the current panel
  double shift_ = 0;
  std::vector<double> shifts_;   // the nodes
  std::vector<double> weights_;  // and their posterior probabilities
};

}  // namespace pybasic::bard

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
      : probability(rows.sequences()), mean(rows.sequences()), model_(&model), integral_(rows, model) {}

  std::vector<double> probability;  // (J,) P(carrier)
  std::vector<double> mean;         // (J,) E[shift × carrier]
  double shift = 0;                 // E[shift]

  void infer(Interval segment) {
    integral_.log_ratio(segment);
    std::fill(probability.begin(), probability.end(), 0.0);
    std::fill(mean.begin(), mean.end(), 0.0);
    shift = 0;
    shifts_.clear();
    weights_.clear();
    for (const ShiftPanel& panel : integral_.panels()) {
      if (const double share = integral_.share(panel); share > 1e-8) add(panel, share);
    }
  }

  // The sum and the number of the carriers' cells, for one draw of the carriers of the last segment.
  std::pair<double, double> draw_pooled(Random random) {
    const IntervalSums& sums = integral_.sums();
    const ShiftRange drawn{shifts_[random.choose(weights_, 1)], 0};
    std::pair<double, double> pooled{};
    for (Index j = 0; j < length(probability); ++j) {
      const double z = Parabola::log_odds(model_->log_odds[j], sums.sum[j], sums.count[j], drawn).level;
      if (z > -kCertain && random.uniform() * (1 + std::exp(-z)) < 1) {
        pooled = {pooled.first + sums.sum[j], pooled.second + sums.count[j]};
      }
    }
    return pooled;
  }

 private:
  void add(const ShiftPanel& panel, double share) {
    const Lobatto& rule = Lobatto::rule();
    AtNodes<float> weight{};
    for (Index k = 0; k < kNodes; ++k) {
      shifts_.push_back(panel.range.at(k));
      weights_.push_back(share * rule.weight[k] * std::exp(panel.below[k]) * 2 * panel.range.radius /
                         panel.mass);
      weight[k] = weights_.back() < 1e-15 ? 0 : static_cast<float>(weights_.back());
      shift += weights_.back() * shifts_.back();
    }
    const IntervalSums& sums = integral_.sums();
    for (Index j = 0; j < length(probability); ++j) {
      const Parabola z = Parabola::log_odds(model_->log_odds[j], sums.sum[j], sums.count[j], panel.range);
      if (z.stays_below(-kCertain)) continue;
      Floats carried = 0.0;
      Floats moment = 0.0;
      for (Index r = 0; r < kRegisters; ++r) {
        const Floats x = node_lanes(rule.node, r);
        const Floats against = exp(min(max(-z.at(x), Floats(-30.0)), Floats(30.0)));
        const Floats joint = node_lanes(weight, r) / (Floats(1.0) + against);
        carried += joint;
        moment = fma(joint, x, moment);
      }
      probability[j] = std::min(1.0, probability[j] + carried.sum());
      mean[j] += (panel.range.centre * carried.sum()) + (panel.range.radius * moment.sum());
    }
  }

  const AbnormalModel* model_;
  ShiftIntegral integral_;
  std::vector<double> shifts_;   // the nodes
  std::vector<double> weights_;  // and their posterior probabilities
};

}  // namespace pybasic::bard

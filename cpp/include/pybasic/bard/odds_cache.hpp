// The fast way to the two panels of smallest shifts, where nearly all of the filter's time goes.
//
// About a base position, a sequence's odds of being a carrier factorise:
//   exp z(start, end) = exp z(start, base) × exp(z(base, end) − logit p).
// The first factor belongs to a particle and the second to the position, so the inner loop is two
// multiplications with no exponential. The base moves up whenever the second factor leaves a safe range.
#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "pybasic/bard/shift_integral.hpp"

namespace pybasic::bard {

class OddsCache {
 public:
  using Panels = std::array<ShiftPanel, 2>;

  // (J, sign, node) factors that hold for one base.
  struct Factors {
    std::vector<float, Eigen::aligned_allocator<float>> values;
    Index base = -1;
  };

  OddsCache(const RowSums& rows, const AbnormalModel& model)
      : rows_(&rows), model_(&model), sums_(rows.sequences()) {}

  // Prepares for segments that end at `end`. False if the base cannot stay put long enough to pay.
  bool move_to(Index end) {
    if (shared_.base < 0 || !within_reach({shared_.base, end})) {
      last_base_brief_ = shared_.base >= 0 && end - shared_.base <= kBrief;
      shared_.base = end;
      rows_->read({end, end}, sums_);
    }
    if (last_base_brief_ && end - shared_.base < kBrief) return false;
    fill(shared_, sums_, false);
    return true;
  }

  // False if a product overflows. `own` is the particle's, and `scratch` the thread's.
  bool evaluate(Interval segment, Factors& own, IntervalSums& scratch, Panels& panels) const {
    if (own.base != shared_.base) {
      rows_->read({segment.start, shared_.base}, scratch);
      fill(own, scratch, true);
      own.base = shared_.base;
    }
    std::array<AtNodes<double>, 2> log_values{};
    const Index sequences = rows_->sequences();
    for (Index first = 0; first < sequences; first += kBatch) {
      if (!multiply(own, {first, std::min(first + kBatch, sequences)}, log_values)) return false;
    }
    for (Index sign = 0; sign < 2; ++sign) {
      panels[sign].range = model_->ranges[sign];
      panels[sign].bend =
          static_cast<double>(segment.size() * sequences) * std::pow(model_->ranges[0].radius, 2) / 2;
      panels[sign].set(log_values[sign], 0);
    }
    return true;
  }

 private:
  static constexpr Index kRow = 2 * kNodes;
  static constexpr Index kBatch = 128;
  static constexpr Index kBrief = 3;
  // The shared factors stay within exp(±kReach), so a particle's factor raised to exp(kFloor) still gives
  // odds too small to count, and no product is subnormal.
  static constexpr double kReach = 34;
  static constexpr double kFloor = -52;
  static constexpr double kCap = 88.9;  // its exponential is infinite, so a capped factor is noticed

  bool within_reach(Interval stretch) {
    rows_->read(stretch, sums_);
    const double most = model_->ranges[0].centre + model_->ranges[0].radius;
    double largest = 0;
    for (const double sum : sums_.sum) largest = std::max(largest, std::abs(sum));
    return most * (largest + (most * static_cast<double>(stretch.size()) / 2)) < kReach;
  }

  void fill(Factors& factors, const IntervalSums& sums, bool with_prior) const {
    factors.values.resize(rows_->sequences() * kRow);
    float* target = factors.values.data();
    const AtNodes<float>& nodes = Lobatto::rule().node;
    for (Index j = 0; j < rows_->sequences(); ++j) {
      for (Index sign = 0; sign < 2; ++sign) {
        const Parabola z = Parabola::log_odds(with_prior ? model_->log_odds[j] : 0, sums.sum[j],
                                              sums.count[j], model_->ranges[sign]);
        for (Index r = 0; r < kRegisters; ++r, target += Floats::kWidth) {
          min(max(z.at(node_lanes(nodes, r)), Floats(kFloor)), Floats(kCap)).store(target);
        }
      }
    }
    for (float* values = factors.values.data(); values < target; values += Floats::kWidth)
      quick_exp(Floats::load(values)).store(values);
  }

  bool multiply(const Factors& own, Interval sequences, std::array<AtNodes<double>, 2>& log_values) const {
    std::array<Floats, 2 * kRegisters> products;
    products.fill(Floats(1.0));
    const float* a = &own.values[sequences.start * kRow];
    const float* b = &shared_.values[sequences.start * kRow];
    for (Index j = 0; j < sequences.size(); ++j) {
      for (Index r = 0; r < 2 * kRegisters; ++r, a += Floats::kWidth, b += Floats::kWidth) {
        products[r] = fma(products[r], Floats::load(a) * Floats::load(b), products[r]);
      }
    }
    for (Index r = 0; r < 2 * kRegisters; ++r) {
      if (!std::isfinite(products[r].largest())) return false;
      const auto values = log(products[r]).values();
      double* target = &log_values[r / kRegisters][(r % kRegisters) * Floats::kWidth];
      for (Index k = 0; k < Floats::kWidth; ++k) target[k] += values[k];
    }
    return true;
  }

  const RowSums* rows_;
  const AbnormalModel* model_;
  IntervalSums sums_;
  Factors shared_;
  bool last_base_brief_ = false;  // the last base was brief, so this one must outlast it before it is used
};

}  // namespace pybasic::bard

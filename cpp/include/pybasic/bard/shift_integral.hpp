// An abnormal segment's likelihood ratio against the baseline, with its shift integrated out.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "pybasic/bard/shift_panel.hpp"
#include "pybasic/core/log_space.hpp"

namespace pybasic::bard {

// Sequence j is affected with probability affected[j], and the carriers share a shift μ with |μ| uniform on
// (least, most).
struct AbnormalModel {
  AbnormalModel(Span<const double> affected, double least, double most) {
    require(least >= 0 && least < most && most <= 1e7, "the shift's range must lie from 0 to 1e7");
    log_constant = -std::log(2 * (most - least));
    for (const double p : affected) {
      require(p > 0 && p < 1, "the affected share must lie in (0, 1)");
      log_odds.push_back(std::log(p) - std::log1p(-p));
      log_constant += std::log1p(-p);
    }
    // A sequence with mean m raises the integrand on all of (0, 2m), so on panels whose ends are in a
    // bounded ratio every peak shows at some node.
    for (double low = least; low < most;) {
      const double high = std::min(most, std::max(6 * low, 1.0));
      ranges.push_back(ShiftRange::between(low, high));
      ranges.push_back(ShiftRange::between(-high, -low));
      low = high;
    }
  }

  std::vector<double> log_odds;    // (J,) logit p_j
  double log_constant = 0;         // of Π (1 − p_j) and the shift's density
  std::vector<ShiftRange> ranges;  // the first panels, smallest shifts first
};

// The integrand is about 1/√(length × carriers) wide, so no fixed nodes suit every segment. Panels are
// trimmed to where the mass can be, and halved, until each is smooth. One object serves one thread.
class ShiftIntegral {
 public:
  ShiftIntegral(const RowSums& rows, const AbnormalModel& model)
      : rows_(&rows), model_(&model), sums_(rows.sequences()) {
    require(length(model.log_odds) == rows.sequences(), "there must be an affected share for each sequence");
  }

  // `known` are the first of the model's panels, if the caller has them already.
  double log_ratio(Interval segment, Span<const ShiftPanel> known = {}) {
    segment_ = segment;
    loaded_ = false;
    pending_.assign(known.begin(), known.end());
    finished_.clear();
    for (Index i = known.size(); i < length(model_->ranges); ++i) open(model_->ranges[i]);
    top_ = -kInfinity;
    mass_ = 0;
    for (Index round = 0; !pending_.empty(); ++round) settle(take_highest(), round >= kMostPanels);
    return model_->log_constant + top_ + std::log(mass_);
  }

  // Of the last segment.
  const std::vector<ShiftPanel>& panels() const { return finished_; }
  double share(const ShiftPanel& panel) const { return panel.mass * std::exp(panel.peak - top_) / mass_; }
  const IntervalSums& sums() {
    if (!loaded_) rows_->read(segment_, sums_);
    loaded_ = true;
    return sums_;
  }

 private:
  // The rule is exact to twice the degree that measures roughness, so its error is far smaller than this.
  static constexpr double kSmooth = 0.04;
  static constexpr double kNegligible = 1e-6;
  static constexpr double kDeep = 18;
  // Bounds the work whatever the input; a peak 1e-12 of the range wide takes about 40.
  static constexpr Index kMostPanels = 1000;

  void open(ShiftRange range) { pending_.push_back(evaluate(range, sums(), model_->log_odds)); }

  ShiftPanel take_highest() {
    const auto lower = [](const ShiftPanel& a, const ShiftPanel& b) { return a.peak < b.peak; };
    std::swap(*std::max_element(pending_.begin(), pending_.end(), lower), pending_.back());
    const ShiftPanel panel = pending_.back();
    pending_.pop_back();
    return panel;
  }

  void settle(const ShiftPanel& panel, bool forced) {
    if (panel.peak > top_) {
      if (mass_ > 0) mass_ *= std::exp(top_ - panel.peak);
      top_ = panel.peak;
    }
    const double mass = panel.peak == top_ ? panel.mass : panel.mass * std::exp(panel.peak - top_);
    if (forced || panel.roughness < kSmooth || negligible(panel)) {
      mass_ += mass;
      finished_.push_back(panel);
    } else {
      divide(panel);
    }
  }

  // How far the log integrand can rise between nodes k and k + 1.
  static double rise(const ShiftPanel& panel, Index k) {
    const double gap = Lobatto::rule().node[k + 1] - Lobatto::rule().node[k];
    return panel.bend * gap * gap / 4;
  }

  bool negligible(const ShiftPanel& panel) const {
    return 2 * panel.range.radius * std::exp(panel.peak + rise(panel, (kNodes / 2) - 1) - top_) <
           kNegligible * mass_;
  }

  void divide(const ShiftPanel& panel) {
    const auto matters = [&](Index k) {
      return std::max(panel.below[k], panel.below[k + 1]) + rise(panel, k) > top_ - panel.peak - kDeep;
    };
    Index first = 0;
    Index last = kNodes - 1;
    while (first < last && !matters(first)) ++first;
    while (first < last && !matters(last - 1)) --last;
    if (first == last) return;
    const ShiftRange kept = ShiftRange::between(panel.range.at(first), panel.range.at(last));
    open({kept.centre - (kept.radius / 2), kept.radius / 2});
    open({kept.centre + (kept.radius / 2), kept.radius / 2});
  }

  const RowSums* rows_;
  const AbnormalModel* model_;
  Interval segment_;
  IntervalSums sums_;
  bool loaded_ = false;
  std::vector<ShiftPanel> pending_;
  std::vector<ShiftPanel> finished_;
  double top_ = 0;   // the highest log value so far
  double mass_ = 0;  // of the finished panels, over exp(top_)
};

}  // namespace pybasic::bard

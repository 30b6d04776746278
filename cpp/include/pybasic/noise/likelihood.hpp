// The likelihood of a known segmentation under eight sets of parameters, one in each lane.
#pragma once

#include "pybasic/noise/given_changes.hpp"

namespace pybasic::noise {

// Given each segment's first cell, the log likelihood is −½ (count log 2π + log_variances + squares).
struct Likelihood {
  Eight squares = 0.0;
  Eight log_variances = 0.0;
  Index count = 0;
};

// de Jong's (1991) augmented filter. The values, a constant and the time are whitened under the noise alone,
// and the level and the slope are integrated out when their segment ends. The autoregression's variance is
// kept as a fraction, so no step waits for a division, and the denominator is the product of the
// innovations' variances.
template <bool kSloped>
class AugmentedFilter {
 public:
  explicit AugmentedFilter(const Parameters<Eight>& parameters) : p_(parameters), prior_variance_(p_.ar) {
    set_gap(1);
  }

  void advance(const Reading& reading) {
    if (reading.gap != gap_) set_gap(reading.gap);
    const Eight moved = move_ * reading.factor;
    prior_variance_ = fma(prior_variance_, kept_, moved);
    numerator_ = fma(numerator_, kept_, moved * denominator_);
    time_ += reading.gap;
  }

  void skip() {
    for (Eight* mean : {&y_, &one_, &t_}) *mean = *mean * phi_;
  }

  // As in Filter, the level's prior widens to reach the first value. Values count from that one.
  void restart(const Reading& reading) {
    const Eight noise = fma(p_.white, Eight(reading.factor), prior_variance_);
    first_ = reading.value;
    level_variance_ = max(p_.level, Eight(first_ * first_) - noise);
    first_variance_ = level_variance_ + noise;
    numerator_ = prior_variance_ * denominator_;
    y_ = one_ = t_ = yy_ = y1_ = ones_ = yt_ = t1_ = tt_ = 0.0;
    time_ = 0;
    --found_.count;
  }

  void absorb(const Reading& reading) {
    const Eight white = p_.white * reading.factor;
    const Eight next = fma(white, denominator_, numerator_);
    const Eight inverse = Eight(1.0) / next;
    const Eight precision = denominator_ * inverse;
    const Eight whiteness = white * precision;
    const auto innovation = [&](Eight& mean, double value) {
      const Eight error = Eight(value) - (phi_ * mean);
      mean = Eight(value) - (whiteness * error);
      return error;
    };
    const Eight y = innovation(y_, reading.value - first_);
    const Eight one = innovation(one_, 1);
    yy_ = fma(y * precision, y, yy_);
    y1_ = fma(y * precision, one, y1_);
    ones_ = fma(one * precision, one, ones_);
    if constexpr (kSloped) {
      const Eight t = innovation(t_, time_);
      yt_ = fma(y * precision, t, yt_);
      t1_ = fma(one * precision, t, t1_);
      tt_ = fma(t * precision, t, tt_);
    }
    numerator_ = numerator_ * white;
    denominator_ = next;
    ++found_.count;
    if (--left_ > 0) return;
    left_ = kBetweenLogs;
    found_.log_variances = found_.log_variances + quick_log(std::exchange(denominator_, Eight(1.0)));
    numerator_ = numerator_ * inverse;
  }

  void end_segment() {
    const Eight pull = Eight(first_) / level_variance_;
    const Eight shrinkage = fma(ones_, level_variance_, Eight(1.0));
    const Eight variance = level_variance_ / shrinkage;  // of the level, given the values
    const Eight first_precision = Eight(1.0) / first_variance_;
    const Eight moment = y1_ - pull;
    Eight squares = yy_ + ((pull - (first_precision * first_)) * first_) - (moment * moment * variance);
    Eight determinant = shrinkage * first_precision;
    if constexpr (kSloped) {
      const Eight tilt = yt_ - (t1_ * moment * variance);
      const Eight factor = fma(max(tt_ - (t1_ * t1_ * variance), Eight(0.0)), p_.slope, Eight(1.0));
      squares = squares - (tilt * tilt * p_.slope / factor);
      determinant = determinant * factor;
    }
    found_.squares = found_.squares + max(squares, Eight(0.0));
    found_.log_variances = found_.log_variances + quick_log(determinant);
  }

  Likelihood result() const {
    return {found_.squares, found_.log_variances + quick_log(denominator_), found_.count};
  }

 private:
  static constexpr int kBetweenLogs = 6;  // so many variances have a product that is in range

  void set_gap(double gap) {
    gap_ = gap;
    phi_ = over_gap(p_.phi, gap);
    kept_ = phi_ * phi_;
    move_ = p_.ar * (Eight(1.0) - kept_);
  }

  Parameters<Eight> p_;
  Eight phi_, kept_, move_;  // over `gap_`
  Eight prior_variance_;     // of the autoregression here, before any data
  Eight numerator_ = 0.0, denominator_ = 1.0;
  Eight y_ = 0.0, one_ = 0.0, t_ = 0.0;  // the autoregression's mean in each column
  Eight yy_ = 0.0, y1_ = 0.0, ones_ = 0.0, yt_ = 0.0, t1_ = 0.0, tt_ = 0.0;  // the whitened columns' products
  Eight level_variance_ = 1.0, first_variance_ = 1.0;
  double gap_ = 1, time_ = 0, first_ = 0;
  int left_ = kBetweenLogs;
  Likelihood found_;
};

// The slope may not drift.
template <bool kSloped>
PYBASIC_KERNEL Likelihood likelihood(const Series& series, const Marks& marks,
                                     const Parameters<Eight>& parameters) {
  AugmentedFilter<kSloped> filter(parameters);
  bool empty = true;
  for (Index i = 0; i < series.size(); ++i) {
    filter.advance(series[i]);
    empty = empty || marks[i].start;
    if (marks[i].outlier) {
      filter.skip();
      continue;
    }
    if (std::exchange(empty, false)) {
      filter.end_segment();
      filter.restart(series[i]);
    }
    filter.absorb(series[i]);
  }
  filter.end_segment();
  return filter.result();
}

PYBASIC_KERNEL inline Likelihood likelihood_with_drift(const Series& series, const Marks& marks,
                                                       const Parameters<Eight>& parameters) {
  Likelihood found;
  Eight product = 1.0;
  const auto add = [&](Index /*i*/, const Innovation<Eight>& seen, bool first) {
    if (first) return;
    found.squares = found.squares + seen.square();
    product = product * seen.variance;
    if (++found.count % 6 == 0)
      found.log_variances = found.log_variances + quick_log(std::exchange(product, Eight(1.0)));
  };
  each_innovation<true>(series, marks, parameters, true, add);
  found.log_variances = found.log_variances + quick_log(product);
  return found;
}

}  // namespace pybasic::noise

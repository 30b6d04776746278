// Cumulative sums laid out by position, for methods that look at one interval in every sequence at once.
#pragma once

#include <cmath>
#include <vector>

#include "pybasic/core/lanes.hpp"
#include "pybasic/core/view.hpp"

namespace pybasic {

// Each sequence's sum and number of observed cells in one interval, padded with zeros to whole registers.
struct IntervalSums {
  explicit IntervalSums(Index sequences) : sum(padded<double>(sequences)), count(sum.size()) {}

  AlignedVector<double> sum;
  AlignedVector<double> count;
};

class RowSums {
 public:
  // Beyond this, in units of the noise, differences of the sums would lose the noise to rounding.
  static constexpr double kLargest = 1e6;

  explicit RowSums(Data data)
      : positions_(data.positions),
        sequences_(data.sequences),
        stride_(padded<double>(data.sequences)),
        sums_((positions_ + 1) * stride_) {
    const bool gaps =
        std::any_of(data.data, data.data + (positions_ * sequences_), [](double x) { return std::isnan(x); });
    if (gaps) counts_.resize(sums_.size());
    // Eight sequences at a time fill whole cache lines of the rows.
    for (Index first = 0; first < sequences_; first += 8) {
      for (Index t = 0; t < positions_; ++t) {
        for (Index j = first; j < std::min(first + 8, sequences_); ++j) append(t, j, data(t, j));
      }
    }
  }

  Index positions() const { return positions_; }
  Index sequences() const { return sequences_; }
  bool complete() const { return counts_.empty(); }

  // The sums before position t, padded with zeros to whole registers.
  const double* before(Index t) const { return &sums_[t * stride_]; }

  // An interval that ends before it starts gives the negatives of its mirror image.
  void read(Interval interval, IntervalSums& target) const {
    subtract(sums_, interval, target.sum.data());
    if (complete()) {
      std::fill_n(target.count.begin(), sequences_, static_cast<double>(interval.size()));
    } else {
      subtract(counts_, interval, target.count.data());
    }
  }

 private:
  void append(Index t, Index j, double x) {
    require(!(std::abs(x) > kLargest), "values must be within 1e6 of zero");
    const Index cell = (t * stride_) + j;
    sums_[cell + stride_] = sums_[cell] + (std::isnan(x) ? 0 : x);
    if (!complete()) counts_[cell + stride_] = counts_[cell] + (std::isnan(x) ? 0 : 1);
  }

  void subtract(const AlignedVector<double>& rows, Interval interval, double* target) const {
    const double* before = &rows[interval.start * stride_];
    const double* after = &rows[interval.end * stride_];
    for (Index j = 0, stride = stride_; j < stride; j += Doubles::kWidth) {
      (Doubles::load(after + j) - Doubles::load(before + j)).store(target + j);
    }
  }

  Index positions_;
  Index sequences_;
  Index stride_;
  AlignedVector<double> sums_;    // (T + 1, stride)
  AlignedVector<double> counts_;  // the same, or empty if no cell is missing
};

}  // namespace pybasic

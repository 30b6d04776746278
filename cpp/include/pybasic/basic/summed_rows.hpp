// The likelihood of the frequencies q at a few positions, with every sequence's changes there summed out.
#pragma once

#include <algorithm>
#include <tuple>
#include <vector>

#include "pybasic/basic/posterior.hpp"
#include "pybasic/core/random.hpp"

namespace pybasic::basic {

// Cuts 1 to m are the positions. Cut 0 is each row's last change before them and cut m + 1 its first after
// them, and both have q = 1. Changes at other positions stay. Given q the rows are independent, and lie in
// the lanes.
class SummedRows {
 public:
  using Frequencies = std::vector<double>;  // (m + 2,)

  SummedRows(const Posterior& posterior, Changes& changes)
      : posterior_(posterior), changes_(changes), stride_(padded<double>(changes.sequences())) {}

  // Takes all changes out of the positions, which increase, and weighs the segments between them.
  void open(Span<const Index> positions, ThreadPool& pool) {
    positions_ = positions;
    cuts_ = positions.size() + 2;
    for (const Index t : positions) {
      for (Index j = 0; changes_.count(t) > 0; ++j) {
        if (changes_.row(j).contains(t)) changes_.flip(t, j);
      }
    }
    segments_.resize(cuts_ * (cuts_ - 1) / 2 * stride_);
    for (auto* array : {&before_, &after_}) array->assign(cuts_ * stride_, 1);
    ratios_.resize(stride_);
    pool.for_each(stride_ / kWidth, [&](Index band, Index /*worker*/) { weigh_band(band * kWidth); });
  }

  // Up to a constant.
  double log_likelihood(const Frequencies& q) {
    for (Index k = 1; k < cuts_; ++k) {
      if (q[k] > 0) sum_before(k, q);
    }
    Doubles total = 0.0;
    for (Index j = 0; j < stride_; j += kWidth) {
      const Doubles lanes = Doubles::gather([&](Index lane) { return static_cast<double>(j + lane); });
      total += if_less(lanes, static_cast<double>(changes_.sequences()),
                       quick_log(Doubles::load(before(cuts_ - 1) + j)), 0.0);
    }
    return total.sum();
  }

  // From left to right, sets q[k] = renew(k, ratios). These are each row's likelihood ratio for a change at
  // cut k.
  template <class Renew>
  void scan(Frequencies& q, const Renew& renew) {
    for (Index i = cuts_ - 2; i > 0; --i) {
      double stay = 1;
      for (Index k = i + 1; k < cuts_; stay *= 1 - q[k++]) note(stay * q[k], segment(i, k), after(k));
      sum_noted(after(i));
    }
    for (Index k = 1; k + 1 < cuts_; ++k) {
      sum_before(k, q);
      take_ratios(k, q);
      q[k] = renew(k, Span<const double>(ratios_.data(), changes_.sequences()));
    }
  }

  // Draws the rows' changes, and puts them back.
  void close(const Frequencies& q, Random& random) {
    log_likelihood(q);
    std::vector<double> weights(cuts_);
    for (Index j = 0; j < changes_.sequences(); ++j) {
      for (Index k = cuts_ - 1; k > 0;) {
        double stay = 1;
        double total = 0;
        for (Index i = k - 1; i >= 0; stay *= 1 - q[i--])
          total += weights[i] = q[i] > 0 ? stay * q[i] * before(i)[j] * segment(i, k)[j] : 0;
        k = random.choose({weights.data(), k}, total);
        if (k > 0) changes_.flip(positions_[k - 1], j);
      }
    }
  }

 private:
  static constexpr Index kWidth = Doubles::kWidth;
  // Weights are relative to the row's best segmentation. They stop here, so that products stay normal
  // numbers.
  static constexpr double kLeast = 1e-90;

  struct Term {
    double factor;
    const double *first, *second;
  };

  double* segment(Index i, Index k) { return &segments_[((k * (k - 1) / 2) + i) * stride_]; }
  double* before(Index k) { return &before_[k * stride_]; }
  double* after(Index i) { return &after_[i * stride_]; }

  void weigh_band(Index first) {
    const Index pairs = cuts_ * (cuts_ - 1) / 2;
    std::vector<double> logs(kWidth * (pairs + (2 * cuts_) + kWidth));
    const auto own = [&](Index lane) { return &logs[lane * (pairs + (2 * cuts_) + kWidth)]; };
    for (Index lane = 0; lane < kWidth && first + lane < changes_.sequences(); ++lane)
      weigh_row(first + lane, own(lane));
    AlignedVector<double> best(cuts_ * kWidth);
    for (Index k = 1; k < cuts_; ++k) {
      Doubles top = -kInfinity;
      for (Index i = 0; i < k; ++i) {
        const Doubles term = Doubles::gather([&](Index lane) { return own(lane)[(k * (k - 1) / 2) + i]; }) +
                             Doubles::load(&best[i * kWidth]);
        term.store(segment(i, k) + first);
        top = max(top, term);
      }
      top.store(&best[k * kWidth]);
      for (Index i = 0; i < k; ++i)
        max(quick_exp(Doubles::load(segment(i, k) + first) - top), kLeast).store(segment(i, k) + first);
    }
  }

  // The changes that stay cut the row into pieces. A step from one piece into another has the rest of the
  // first and the start of the second, less the whole of the second. Pieces that no cut splits then count for
  // nothing.
  void weigh_row(Index j, double* logs) const {
    const PositionSet& row = changes_.row(j);
    std::vector<Index> at{row.previous(positions_[0])};
    at.insert(at.end(), positions_.begin(), positions_.end());
    at.push_back(row.next(at.back()));
    std::vector<Index> next(cuts_, at.back());
    for (Index k = 0; k + 1 < cuts_; ++k) next[k] = row.next(at[k]);
    const Index pairs = cuts_ * (cuts_ - 1) / 2;
    std::vector<Index> starts(pairs + (2 * (cuts_ - 1)));
    std::vector<Index> ends(starts.size());
    for (Index k = 1, n = 0; k < cuts_; ++k) {
      for (Index i = 0; i < k; ++i, ++n)
        std::tie(starts[n], ends[n]) = std::pair(at[i], std::min(at[k], next[i]));
      const Index own = pairs + (2 * (k - 1));
      starts[own] = starts[own + 1] = row.previous(at[k]);
      std::tie(ends[own], ends[own + 1]) = std::pair(at[k], next[k]);
    }
    posterior_.sequence(j).log_marginals(starts, ends.data(), logs);
    for (Index k = 1; k < cuts_; ++k) {
      const double entry = logs[pairs + (2 * (k - 1))] - logs[pairs + (2 * (k - 1)) + 1];
      for (Index i = 0; i < k && next[i] < at[k]; ++i) logs[(k * (k - 1) / 2) + i] += entry;
    }
  }

  void sum_before(Index k, const Frequencies& q) {
    double stay = 1;
    for (Index i = k - 1; i >= 0; stay *= 1 - q[i--]) note(stay * q[i], segment(i, k), before(i));
    sum_noted(before(k));
  }

  // The weight of a change at cut t, over that of the segments which pass it.
  void take_ratios(Index t, const Frequencies& q) {
    std::fill(ratios_.begin(), ratios_.end(), kLeast * kLeast);
    onward_.resize(stride_);
    double left = 1;
    for (Index i = t - 1; i >= 0; left *= 1 - q[i--]) {
      if (left * q[i] == 0) continue;
      double right = 1;
      for (Index k = t + 1; k < cuts_; right *= 1 - q[k++]) note(right * q[k], segment(i, k), after(k));
      sum_noted(onward_.data());
      for (Index j = 0; j < stride_; ++j) ratios_[j] += left * q[i] * before(i)[j] * onward_[j];
    }
    for (Index j = 0; j < stride_; ++j) ratios_[j] = before(t)[j] * after(t)[j] / ratios_[j];
  }

  void note(double factor, const double* first, const double* second) {
    if (factor > 0) terms_.push_back({factor, first, second});
  }

  // out = Σ factor × first × second
  void sum_noted(double* out) {
    fill(out, stride_, [&](auto total, Index j) {
      for (const Term& term : terms_)
        total = fma(total.load(term.first + j) * term.factor, total.load(term.second + j), total);
      return max(total, decltype(total)(kLeast));
    });
    terms_.clear();
  }

  const Posterior& posterior_;
  Changes& changes_;
  Index stride_;
  Span<const Index> positions_;
  Index cuts_ = 0;
  AlignedVector<double> segments_;        // (pairs of cuts, J)
  AlignedVector<double> before_, after_;  // (cuts, J): the weight of all on that side of a change at the cut
  AlignedVector<double> ratios_, onward_;
  std::vector<Term> terms_;
};

}  // namespace pybasic::basic

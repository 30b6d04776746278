// The cohort's circular statistic Σ_j log(1 − p0 + p0 exp(U_j²/2)), where U_j is sequence j's for the arc.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "pybasic/circular/arc_search.hpp"
#include "pybasic/circular/statistic.hpp"
#include "pybasic/core/lanes.hpp"
#include "pybasic/core/thread_pool.hpp"
#include "pybasic/core/view.hpp"
#include "pybasic/mscbs/sums.hpp"

namespace pybasic::mscbs {

inline constexpr double kCarrierShare = 0.1;  // p0

// One sequence a lane, in single precision: the scan only proposes positions.
class MixtureStatistic {
 public:
  MixtureStatistic(const CohortSums& sums, Interval segment, ThreadPool& pool)
      : size_(segment.size()),
        width_(padded<float>(sums.sequences())),
        sums_((size_ + 1) * width_),
        counts_(sums_.size()),
        totals_(width_, 2) {
    std::vector<double> means(sums.sequences());
    for (Index j = 0; j < sums.sequences(); ++j) {
      const double count = sums.count(j, segment.start, segment.end);
      means[j] = sums.sum(j, segment.start, segment.end) / std::max(count, 1.0);
      totals_[j] = static_cast<float>(std::max(count, 2.0));
    }
    for (Index i = 1; i <= size_; ++i) {
      if (i % 1024 == 0) pool.advance();
      for (Index j = 0; j < sums.sequences(); ++j) {
        const double count = sums.count(j, segment.start, segment.start + i);
        const double sum = sums.sum(j, segment.start, segment.start + i);
        counts_[(i * width_) + j] = static_cast<float>(count);
        sums_[(i * width_) + j] = static_cast<float>(sum - (count * means[j]));
      }
    }
    for (int level = 0; level < circular::top_level(size_); ++level) add_level_above(level);
  }

  Index size() const { return size_; }

  // Each term rises with U_j², which is bounded as for one sequence, but with its own counts of observed
  // cells.
  double bound(int level, Index a, Index b) const {
    const Block from = block(level, a);
    const Block to = block(level, b);
    // With z = U²/2, a term is z + log(p0 + (1 − p0) exp(−z)). One log serves a product of 32 such factors.
    Floats total = 0.0;
    for (Index first = 0; first < width_; first += 32 * Floats::kWidth) {
      Floats product = 1.0;
      for (Index j = first; j < std::min(width_, first + (32 * Floats::kWidth)); j += Floats::kWidth) {
        const Floats z = half_square(from, to, j);
        total += z;
        product *= fma(exp(-min(z, Floats(30))), Floats(1 - kCarrierShare), Floats(kCarrierShare));
      }
      total += log(product);
    }
    return total.sum();
  }

 private:
  // Rows of `width_` floats: the range of S over a block, and the counts at its first and last index.
  struct Block {
    const float* low;
    const float* high;
    const float* first;
    const float* last;
  };

  Block block(int level, Index b) const {
    return {&(level == 0 ? sums_ : lows_[level - 1])[b * width_],
            &(level == 0 ? sums_ : highs_[level - 1])[b * width_], &counts_[(b << level) * width_],
            &counts_[std::min(((b + 1) << level) - 1, size_) * width_]};
  }

  Floats half_square(const Block& from, const Block& to, Index j) const {
    const auto difference = [j](const float* a, const float* b) {
      return Floats::load(a + j) - Floats::load(b + j);
    };
    const Floats sum = max(difference(to.high, from.low), difference(from.high, to.low));
    const Floats n = Floats::load(&totals_[j]);
    const Floats k =
        max(min(difference(to.first, from.last), n - difference(to.last, from.first)), Floats(1));
    return sum * sum / (k * (n - k)) * (n * Floats(0.5));
  }

  void add_level_above(int level) {
    const Index last = size_ >> level;
    std::vector<float> low(((last / 2) + 1) * width_);
    std::vector<float> high(low.size());
    for (Index b = 0; 2 * b <= last; ++b) {
      const Block left = block(level, 2 * b);
      const Block right = block(level, std::min((2 * b) + 1, last));
      for (Index j = 0; j < width_; j += Floats::kWidth) {
        min(Floats::load(left.low + j), Floats::load(right.low + j)).store(&low[(b * width_) + j]);
        max(Floats::load(left.high + j), Floats::load(right.high + j)).store(&high[(b * width_) + j]);
      }
    }
    lows_.push_back(std::move(low));
    highs_.push_back(std::move(high));
  }

  Index size_;
  Index width_;
  std::vector<float> sums_;    // (n + 1, width) S of each sequence less its mean
  std::vector<float> counts_;  // (n + 1, width)
  std::vector<float> totals_;  // (width,) observed cells; at least 2, since S is 0 with fewer
  std::vector<std::vector<float>> lows_, highs_;  // from level 1
};

// For one sequence the statistic rises with U², so CBS's scalar scan finds the same arc, and always exactly.
inline circular::Arc best_arc_of_one(const CohortSums& sums, Interval segment, ThreadPool& pool) {
  const double mean = sums.sum(0, segment.start, segment.end) / sums.count(0, segment.start, segment.end);
  std::vector<double> centred;
  centred.reserve(segment.size());
  for (Index t = segment.start; t < segment.end; ++t) {
    if (sums.count(0, t, t + 1) > 0) centred.push_back(sums.sum(0, t, t + 1) - mean);
  }
  circular::CircularStatistic statistic;
  statistic.assign(centred, 1);
  const circular::Arc arc = circular::best_arc(statistic, 0, pool);
  const auto offset_of = [&](Index rank) {
    Index t = segment.start + rank;
    while (t < segment.end && sums.count(0, segment.start, t + 1) <= static_cast<double>(rank)) ++t;
    return t - segment.start;
  };
  const double z = arc.score / 2;
  return {arc.start == 0 ? 0 : offset_of(arc.start), offset_of(arc.end),
          z == 0 ? 0 : z + std::log(kCarrierShare + ((1 - kCarrierShare) * std::exp(-z)))};
}

// The best arc of each segment, in positions of the whole data.
inline std::vector<circular::Arc> best_arcs(const CohortSums& sums, const std::vector<Interval>& segments,
                                            Index resolution, ThreadPool& pool) {
  std::vector<circular::Arc> arcs(segments.size());
  pool.for_each(length(segments), [&](Index i, Index) {
    const Interval segment = segments[i];
    require(0 <= segment.start && segment.start < segment.end && segment.end <= sums.positions(),
            "a segment must lie within the data");
    pool.advance();
    const circular::Arc arc =
        sums.sequences() == 1 ? best_arc_of_one(sums, segment, pool)
                              : circular::best_arc(MixtureStatistic(sums, segment, pool), resolution, pool);
    arcs[i] = {segment.start + arc.start, segment.start + arc.end, arc.score};
  });
  return arcs;
}

}  // namespace pybasic::mscbs

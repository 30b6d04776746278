// BARD (Bardwell and Fearnhead 2017) under a fixed prior: the filter, and all that is read from it.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "pybasic/bard/backward.hpp"
#include "pybasic/bard/carriers.hpp"
#include "pybasic/bard/filter.hpp"

namespace pybasic::bard {

struct Prior {
  LengthLaw normal;
  LengthLaw abnormal;
  double return_probability = 1;
  std::vector<double> affected;  // (J,)
  double least_shift = 0;
  double most_shift = 1;
};

// What EM needs to know of the carriers. The last three are by listed segment.
struct CarrierStatistics {
  std::vector<double> carried;  // (J,) the expected number of segments that each sequence carries
  std::vector<double> weight;
  std::vector<double> pooled_sum;  // over the cells of one draw of the segment's carriers
  std::vector<double> pooled_count;
};

class Posterior {
 public:
  // Advances the pool by one for each position. `rows` must outlive the posterior.
  Posterior(const RowSums& rows, const std::vector<Index>& edges, const Prior& prior, double prune,
            Random random, ThreadPool& pool)
      : rows_(&rows),
        model_(prior.affected, prior.least_shift, prior.most_shift),
        groups_(groups_between(edges, rows.positions())),
        random_(random),
        lattices_(groups_.size()) {
    require(prune >= 0 && prune <= kMostPrune, "prune must be from 0 to 0.1");
    Index longest = 0;
    for (const Interval group : groups_) longest = std::max(longest, group.size());
    const HiddenProcess process(prior.normal, prior.abnormal, prior.return_probability, longest);
    std::vector<Smoothed> parts(groups_.size());
    // Whole groups make the better tasks, if they keep every thread busy.
    const bool by_group = longest * pool.size() <= rows.positions();
    const auto infer = [&](Index g, Index /*worker*/) {
      SegmentRatios ratios(rows, model_, pool, !by_group);
      lattices_[g] = Filter(process, groups_[g], prune, random_.stream(kFilter, g)).run(ratios, pool);
      const RejectionControl thinning(kCoarser * prune, random_.stream(kThinning, g).uniform());
      parts[g] = smooth(lattices_[g], thinning, pool);
    };
    if (by_group) {
      pool.for_each(length(groups_), infer);
    } else {
      for (Index g = 0; g < length(groups_); ++g) infer(g, 0);
    }
    for (Index g = 0; g < length(groups_); ++g) gather(g, parts[g]);
  }

  double log_ratio = 0;  // log P(data) − log P(data | all normal)
  Index particles = 0;   // summed over the positions
  Index most_particles = 0;
  Smoothed smoothed;

  // The abnormal segments of the most probable segmentation.
  std::vector<Interval> best(ThreadPool& pool) const {
    return over_groups([&](Index g) { return best_segments(lattices_[g], pool); });
  }

  // The abnormal segments of each of `count` independent draws.
  std::vector<std::vector<Interval>> draws(Index count, ThreadPool& pool) const {
    require(count >= 0, "the number of draws may not be negative");
    std::vector<std::vector<Interval>> drawn(count);
    pool.for_each(count, [&](Index i, Index /*worker*/) {
      drawn[i] =
          over_groups([&](Index g) { return draw_segments(lattices_[g], random_.stream(kDraws, i, g)); });
      pool.advance();
    });
    return drawn;
  }

  // Calls visit(i, carriers) for each of the intervals, in order and on the calling thread.
  template <class Visit>
  void visit_carriers(const std::vector<Interval>& intervals, ThreadPool& pool, const Visit& visit) const {
    for (const Interval interval : intervals) {
      require(interval.start >= 0 && interval.start < interval.end && interval.end <= rows_->positions(),
              "an interval must lie within the data");
    }
    std::vector<Carriers> batch(std::min(kBatch, length(intervals)), Carriers(*rows_, model_));
    for (Index first = 0; first < length(intervals); first += kBatch) {
      const Index count = std::min(kBatch, length(intervals) - first);
      pool.for_each(count, [&](Index i, Index /*worker*/) { batch[i].infer(intervals[first + i]); });
      for (Index i = 0; i < count; ++i) visit(first + i, batch[i]);
      pool.advance();
    }
  }

  CarrierStatistics carrier_statistics(ThreadPool& pool) const {
    CarrierStatistics result{std::vector<double>(rows_->sequences()), {}, {}, {}};
    visit_carriers(listed(), pool, [&](Index i, Carriers& carriers) {
      const auto [interval, weight] = smoothed.segments[i];
      for (Index j = 0; j < rows_->sequences(); ++j) result.carried[j] += weight * carriers.probability(j);
      const auto [sum, count] = carriers.draw_pooled(random_.stream(kCarriers, interval.start, interval.end));
      result.weight.push_back(weight);
      result.pooled_sum.push_back(sum);
      result.pooled_count.push_back(count);
    });
    return result;
  }

  // Adds the posterior mean of each cell's shift to `signal`, which is zero on entry.
  void fill_signal(Matrix<double> signal, ThreadPool& pool) const {
    visit_carriers(listed(), pool, [&](Index i, const Carriers& carriers) {
      const auto [interval, weight] = smoothed.segments[i];
      for (Index j = 0; j < signal.sequences; ++j) {
        signal(interval.start, j) += weight * carriers.mean(j);
        if (interval.end < signal.positions) signal(interval.end, j) -= weight * carriers.mean(j);
      }
    });
    for (Index j = 0; j < signal.sequences; ++j) {
      const Span<double> steps = signal.sequence(j);
      std::partial_sum(steps.begin(), steps.end(), steps.begin());
    }
  }

 private:
  enum Stream { kFilter, kThinning, kDraws, kCarriers };
  static constexpr double kMostPrune = 0.1;
  static constexpr double kCoarser = 10;  // the list of segments is thinned this much more than the filter
  static constexpr Index kBatch = 64;

  void gather(Index g, const Smoothed& part) {
    log_ratio += lattices_[g].log_ratio;
    particles += lattices_[g].particles;
    most_particles = std::max(most_particles, lattices_[g].most_particles);
    auto& [abnormal, counts, segments] = smoothed;
    abnormal.insert(abnormal.end(), part.abnormal.begin(), part.abnormal.end());
    counts.resize(std::max(counts.size(), part.counts.size()));
    for (Index i = 0; i < length(part.counts); ++i) counts[i] += part.counts[i];
    for (const auto& [interval, weight] : part.segments) segments.push_back({placed(interval, g), weight});
  }

  Interval placed(Interval interval, Index g) const {
    return {groups_[g].start + interval.start, groups_[g].start + interval.end};
  }

  template <class Segments>
  std::vector<Interval> over_groups(const Segments& segments_of) const {
    std::vector<Interval> all;
    for (Index g = 0; g < length(groups_); ++g) {
      for (const Interval interval : segments_of(g)) all.push_back(placed(interval, g));
    }
    return all;
  }

  std::vector<Interval> listed() const {
    std::vector<Interval> intervals;
    intervals.reserve(smoothed.segments.size());
    for (const WeightedSegment& segment : smoothed.segments) intervals.push_back(segment.interval);
    return intervals;
  }

  const RowSums* rows_;
  AbnormalModel model_;
  std::vector<Interval> groups_;
  Random random_;
  std::vector<Lattice> lattices_;
};

}  // namespace pybasic::bard

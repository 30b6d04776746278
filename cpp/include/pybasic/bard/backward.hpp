// Three ways back through the stored filters: summing, drawing and maximising.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "pybasic/bard/lattice.hpp"
#include "pybasic/bard/rejection_control.hpp"
#include "pybasic/core/random.hpp"
#include "pybasic/core/thread_pool.hpp"

namespace pybasic::bard {

struct WeightedSegment {
  Interval interval;
  double weight = 0;
};

struct Smoothed {
  std::vector<double> abnormal;           // (positions,) P(abnormal | data)
  std::vector<double> counts;             // how often the prior's terms are expected to occur
  std::vector<WeightedSegment> segments;  // abnormal segments, with weights unbiased for their probabilities
};

// `thinning` drops improbable segments from the list, and affects nothing else.
inline Smoothed smooth(const Lattice& lattice, RejectionControl thinning, ThreadPool& pool) {
  const Index positions = lattice.positions();
  Smoothed result{std::vector<double>(positions), std::vector<double>(term_count(1)), {}};
  std::vector<ByKind<double>> starting(positions + 1);  // P(a segment of this kind starts here | data)
  starting[positions][Lattice::kBeyond] = 1;
  double inside = 0;
  for (Index end = positions; end > 0; --end) {
    if (end < positions) inside -= starting[end][kAbnormal];
    for (const Index kind : kKinds) {
      double ending = 0;
      for (const Index next : kKinds) {
        const double both = starting[end][next] * lattice.preceded_by(kind, next, end);
        if (end < positions) result.counts[transition_term(kind, next)] += both;
        ending += both;
      }
      for (const Link link : lattice.links[end][kind]) {
        const double probability = ending * link.share;
        if (probability == 0) continue;
        starting[link.start][kind] += probability;
        result.counts.resize(std::max(length(result.counts), term_count(end - link.start)));
        result.counts[length_term(kind, end - link.start, link.start == 0, end == positions)] += probability;
        if (kind == kNormal) continue;
        inside += probability;
        if (const double weight = thinning(probability); weight > 0) {
          result.segments.push_back({{link.start, end}, weight});
        }
      }
    }
    result.abnormal[end - 1] = std::clamp(inside, 0.0, 1.0);
    if (end % 256 == 0) pool.advance();
  }
  for (const Index kind : kKinds) result.counts[opening_term(kind)] = starting[0][kind];
  return result;
}

// The abnormal segments of one draw from the posterior, in order.
inline std::vector<Interval> draw_segments(const Lattice& lattice, Random random) {
  std::vector<Interval> segments;
  Index kind = Lattice::kBeyond;
  for (Index end = lattice.positions(); end > 0;) {
    kind = random.uniform() < lattice.preceded_by(kAbnormal, kind, end) ? kAbnormal : kNormal;
    const auto& links = lattice.links[end][kind];
    auto link = links.begin();
    if (links.size() > 1) {
      for (double rest = random.uniform(); link + 1 != links.end() && rest >= link->share; ++link)
        rest -= link->share;
    }
    if (kind == kAbnormal) segments.push_back({link->start, end});
    end = link->start;
  }
  std::reverse(segments.begin(), segments.end());
  return segments;
}

// The abnormal segments of the most probable segmentation, in order.
inline std::vector<Interval> best_segments(const Lattice& lattice, ThreadPool& pool) {
  struct Step {
    double log_probability = -kInfinity;
    Index kind = kNormal;
    Index start = 0;
  };
  std::vector<ByKind<Step>> before(lattice.positions() + 1);  // the best past of a segment that starts here
  before[0] = {Step{0}, Step{0}};
  for (Index end = 1; end <= lattice.positions(); ++end) {
    for (const Index kind : kKinds) {
      Step best;
      for (const Link link : lattice.links[end][kind]) {
        const double value = before[link.start][kind].log_probability + std::log(link.share);
        if (value > best.log_probability) best = {value, kind, link.start};
      }
      for (const Index next : kKinds) {
        const double value = best.log_probability + std::log(lattice.preceded_by(kind, next, end));
        if (value > before[end][next].log_probability) before[end][next] = {value, kind, best.start};
      }
    }
    if (end % 256 == 0) pool.advance();
  }
  std::vector<Interval> segments;
  for (Index end = lattice.positions(), kind = Lattice::kBeyond; end > 0;) {
    const Step step = before[end][kind];
    if (step.kind == kAbnormal) segments.push_back({step.start, end});
    end = step.start;
    kind = step.kind;
  }
  std::reverse(segments.begin(), segments.end());
  return segments;
}

}  // namespace pybasic::bard

// Circular binary segmentation (Olshen et al. 2004; Venkatraman and Olshen 2007), each sequence on its own.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>
#include <utility>
#include <vector>

#include "pybasic/cbs/equal_weights.hpp"
#include "pybasic/cbs/sequential_test.hpp"
#include "pybasic/cbs/tails.hpp"
#include "pybasic/cbs/unequal_weights.hpp"
#include "pybasic/cbs/values.hpp"
#include "pybasic/circular/arc_search.hpp"
#include "pybasic/core/observed.hpp"
#include "pybasic/core/random.hpp"
#include "pybasic/core/thread_pool.hpp"
#include "pybasic/core/view.hpp"

namespace pybasic::cbs {

struct Options {
  double alpha = 0.01;
  Index permutations = 10000;
  Index min_length = 2;
  bool tail_approximation = true;
  double stopping_risk = 0.05;
  double certain_t = 7;  // an arc of kCertainArc or more with this t statistic needs no test
  std::uint64_t seed = 0;
  bool recentre = false;  // see UnequalWeights
};

// In a segment of more than kLongSegment values, only arcs of up to kShortArc are permuted.
inline constexpr Index kLongSegment = 200;
inline constexpr Index kShortArc = 25;
inline constexpr Index kCertainArc = 10;

// Decides where one segment of a sequence splits. A Sequence is EqualWeights or UnequalWeights.
template <class Sequence>
class Splitter {
 public:
  Splitter(Sequence sequence, const Options& options, ThreadPool& pool)
      : sequence_(std::move(sequence)), options_(options), pool_(pool) {}

  // No cut, one or two, as offsets into the segment.
  std::vector<Index> cuts(Interval segment, Random random) {
    const Index n = segment.size();
    if (n < 2 * options_.min_length || !sequence_.select(segment)) return {};
    const circular::Arc arc = sequence_.best_arc(pool_);
    if (!arc_is_significant(arc, n, random)) return {};
    if (arc.start == 0) return {arc.end};
    if (arc.end == n) return {arc.start};
    // An arc near an end may be one change and some noise, so each of its edges must hold alone.
    std::vector<Index> kept;
    if (edge_is_significant({segment.start, segment.start + arc.end}, arc.start, random))
      kept.push_back(arc.start);
    if (edge_is_significant({segment.start + arc.start, segment.end}, arc.end - arc.start, random))
      kept.push_back(arc.end);
    return kept;
  }

 private:
  bool arc_is_significant(const circular::Arc& arc, Index n, Random& random) {
    const double between = arc.score;
    if (between == 0) return false;
    const double within = std::max(static_cast<double>(n) - between, 0.0);
    const double t = std::sqrt(between * static_cast<double>(n - 2) / within);
    const Index inside = arc.end - arc.start;
    if (t > options_.certain_t && std::min(inside, n - inside) >= kCertainArc) return true;
    if (!options_.tail_approximation || n <= std::max(kLongSegment, 8 * options_.min_length)) {
      return rare_among_arcs(between, n, n / 2, options_.alpha, random);
    }
    const double tail = long_arc_tail(t, n, sequence_.lightest(std::max(kShortArc + 1, options_.min_length)));
    if (tail > options_.alpha) return false;
    return options_.min_length > kShortArc ||
           rare_among_arcs(between, n, kShortArc, options_.alpha - tail, random);
  }

  // Whether at most a share `level` of the permutations have an arc of up to `longest` that scores `between`.
  bool rare_among_arcs(double between, Index n, Index longest, double level, Random& random) {
    if (!sequence_.arcs_need_permutations(between, longest, level)) return true;
    return SequentialTest(options_.permutations, level, options_.stopping_risk).significant([&] {
      poll(n);
      return sequence_.permuted_arc_reaches(random);
    });
  }

  // The two-sample permutation test of the means before and after `cut`.
  bool edge_is_significant(Interval stretch, Index cut, Random& random) {
    if (std::min(cut, stretch.size() - cut) < options_.min_length || !sequence_.select(stretch)) return false;
    const double limit = kTie * std::abs(sequence_.sum_before(cut));
    if (limit == 0) return false;
    if (!sequence_.edge_needs_permutations(cut, limit, options_.alpha)) return true;
    return SequentialTest(options_.permutations, options_.alpha, options_.stopping_risk).significant([&] {
      poll(sequence_.permuted_values(cut));
      return std::abs(sequence_.permuted_sum(cut, random)) >= limit;
    });
  }

  // Reading the clock costs as much as a short permutation.
  void poll(Index values) {
    unpolled_ += values;
    if (unpolled_ < 50000) return;
    unpolled_ = 0;
    pool_.advance();
  }

  Sequence sequence_;
  Options options_;
  ThreadPool& pool_;
  Index unpolled_ = 0;
};

// Marks the changes of one group in its sequence's `changes`. A change is always at an observed cell.
template <class Sequence>
void segment_group(const ObservedCells& cells, Sequence sequence, Span<bool> changes, const Options& options,
                   ThreadPool& pool) {
  pool.advance(cells.group.size() - cells.size());
  Splitter<Sequence> splitter(std::move(sequence), options, pool);
  std::vector<Interval> open{{0, cells.size()}};
  while (!open.empty()) {
    const auto [start, end] = open.back();
    open.pop_back();
    const auto cuts = splitter.cuts({start, end}, Random(options.seed).stream(start, end));
    pool.advance(cuts.empty() ? end - start : 0);
    Index from = start;
    for (const Index cut : cuts) {
      changes[cells.positions[start + cut]] = true;
      open.push_back({from, start + cut});
      from = start + cut;
    }
    if (!cuts.empty()) open.push_back({from, end});
  }
}

// The weights of the observed cells of sequence j, or none if they are all equal.
inline std::vector<double> unequal_weights(Data weights, Index j, const ObservedCells& cells) {
  std::vector<double> own;
  if (weights.sequences == 0) return own;
  for (const Index t : cells.positions) {
    own.push_back(weights(t, weights.sequences == 1 ? 0 : j));
    require(own.back() > 0 && std::isfinite(own.back()), "an observed cell needs a finite weight above 0");
  }
  if (std::adjacent_find(own.begin(), own.end(), std::not_equal_to<>()) == own.end()) own.clear();
  return own;
}

// Sets the changes in a zeroed (T, J) matrix, and advances by T × J in all. A sequence's changes do not
// depend on the other sequences or on its place among them. `weights` is empty, (T, 1) or (T, J).
inline void segment(Data data, const std::vector<Interval>& groups, const Options& options,
                    Matrix<bool> changes, ThreadPool& pool, Data weights = {}) {
  require(weights.sequences == 0 || (weights.positions == data.positions &&
                                     (weights.sequences == 1 || weights.sequences == data.sequences)),
          "the weights do not match the data");
  require(options.alpha > 0 && options.alpha < 1, "alpha must lie between 0 and 1");
  require(options.stopping_risk >= 0 && options.stopping_risk < 1, "the stopping risk must lie in [0, 1)");
  require(options.permutations >= 1, "there must be a permutation");
  require(options.min_length >= 1 && options.min_length <= INT32_MAX, "the minimum length is out of range");
  require(data.positions <= INT32_MAX, "a sequence is too long");
  pool.for_each(data.sequences * length(groups), [&](Index task, Index) {
    const Index j = task / length(groups);
    const ObservedCells cells(data.sequence(j), groups[task % length(groups)]);
    const std::vector<double> own = unequal_weights(weights, j, cells);
    if (own.empty()) {
      segment_group(cells, EqualWeights(cells.values, options.min_length), changes.sequence(j), options,
                    pool);
    } else {
      segment_group(cells, UnequalWeights(cells.values, own, options.min_length, options.recentre),
                    changes.sequence(j), options, pool);
    }
  });
}

}  // namespace pybasic::cbs

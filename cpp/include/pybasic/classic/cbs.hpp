// Circular binary segmentation (Olshen et al. 2004; Venkatraman and Olshen 2007), each sequence on its own.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <vector>

#include "pybasic/classic/arc_search.hpp"
#include "pybasic/classic/cbs_permutation.hpp"
#include "pybasic/classic/cbs_statistic.hpp"
#include "pybasic/classic/cbs_tails.hpp"
#include "pybasic/classic/sequential_test.hpp"
#include "pybasic/core/observed.hpp"
#include "pybasic/core/random.hpp"
#include "pybasic/core/team.hpp"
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
};

// In a segment of more than kLongSegment values, only arcs of up to kShortArc are permuted.
inline constexpr Index kLongSegment = 200;
inline constexpr Index kShortArc = 25;
inline constexpr Index kCertainArc = 10;

// Decides where one segment splits. It keeps its buffers from segment to segment.
class Splitter {
 public:
  Splitter(const Options& options, Team& team) : options_(options), team_(team) {}

  // No cut, one or two, as offsets into the segment.
  std::vector<Index> cuts(Span<const double> segment, Random random) {
    const Index n = segment.size();
    if (n < 2 * options_.min_length || !standardize(segment)) return {};
    statistic_.assign(values_, options_.min_length);
    const classic::Arc arc = classic::best_arc(statistic_, 0, team_);
    if (!arc_is_significant(arc, random)) return {};
    if (arc.start == 0) return {arc.end};
    if (arc.end == n) return {arc.start};
    // An arc near an end may be one change and some noise, so each of its edges must hold alone.
    std::vector<Index> kept;
    if (edge_is_significant(segment.slice(0, arc.end), arc.start, random)) kept.push_back(arc.start);
    if (edge_is_significant(segment.slice(arc.start, n), arc.end - arc.start, random))
      kept.push_back(arc.end);
    return kept;
  }

 private:
  // A permutation that ties with the data counts as extreme, whatever the rounding.
  static constexpr double kTie = 1 - 1e-5;

  // Sets values_ to the segment with mean 0 and mean square 1, unless it is constant.
  bool standardize(Span<const double> segment) {
    const auto n = static_cast<double>(segment.size());
    double largest = 0;
    for (const double value : segment) largest = std::max(largest, std::abs((value / 2) - (segment[0] / 2)));
    if (largest == 0) return false;
    values_.resize(segment.size());
    for (Index i = 0; i < segment.size(); ++i) values_[i] = ((segment[i] / 2) - (segment[0] / 2)) / largest;
    const double mean = std::reduce(values_.begin(), values_.end()) / n;
    for (double& value : values_) value -= mean;
    const double factor =
        std::sqrt(n / std::transform_reduce(values_.begin(), values_.end(), values_.begin(), 0.0));
    for (double& value : values_) value *= factor;
    return true;
  }

  bool arc_is_significant(const classic::Arc& arc, Random& random) {
    const double between = arc.score;
    if (between == 0) return false;
    const Index n = length(values_);
    const double within = std::max(static_cast<double>(n) - between, 0.0);
    const double t = std::sqrt(between * static_cast<double>(n - 2) / within);
    const Index inside = arc.end - arc.start;
    if (t > options_.certain_t && std::min(inside, n - inside) >= kCertainArc) return true;
    if (!options_.tail_approximation || n <= std::max(kLongSegment, 8 * options_.min_length)) {
      return rare_among_arcs(between, n / 2, options_.alpha, random);
    }
    const double tail = long_arc_tail(t, n, std::max(kShortArc + 1, options_.min_length));
    if (tail > options_.alpha) return false;
    return options_.min_length > kShortArc ||
           rare_among_arcs(between, kShortArc, options_.alpha - tail, random);
  }

  // Whether at most a share `level` of the permutations have an arc of up to `longest` that scores `between`.
  bool rare_among_arcs(double between, Index longest, double level, Random& random) {
    const Index n = length(values_);
    const Index shortest = options_.min_length;
    limits_.resize(longest + 1);
    for (Index k = 1; k <= longest; ++k) limits_[k] = kTie * std::sqrt(between * arc_variance(k, n));
    const auto rate = [&](Index k) { return limits_[k] / static_cast<double>(k); };
    const SumBound bound(values_, rate(longest), rate(shortest));
    double at_most = 0;
    for (Index k = shortest; k <= longest && at_most <= level; ++k) {
      at_most += static_cast<double>(n) * bound(k, limits_[k]);
    }
    if (at_most <= level) return true;
    permutation_.assign(values_, longest);
    return SequentialTest(options_.permutations, level, options_.stopping_risk).significant([&] {
      poll(n);
      permutation_.shuffle(n, random);
      return permutation_.any_arc_reaches(limits_, shortest);
    });
  }

  // The two-sample permutation test of the means before and after `cut`.
  bool edge_is_significant(Span<const double> stretch, Index cut, Random& random) {
    const Index count = std::min(cut, stretch.size() - cut);
    if (count < options_.min_length || !standardize(stretch)) return false;
    const double limit = kTie * std::abs(std::reduce(values_.begin(), values_.begin() + cut));
    if (limit == 0) return false;
    const double rate = limit / static_cast<double>(count);
    if (SumBound(values_, rate, rate)(count, limit) <= options_.alpha) return true;
    permutation_.assign(values_, 0);
    return SequentialTest(options_.permutations, options_.alpha, options_.stopping_risk).significant([&] {
      poll(count);
      return std::abs(permutation_.shuffle(count, random)) >= limit;
    });
  }

  // Reading the clock costs as much as a short permutation.
  void poll(Index values) {
    unpolled_ += values;
    if (unpolled_ < 50000) return;
    unpolled_ = 0;
    team_.advance();
  }

  Options options_;
  Team& team_;
  Index unpolled_ = 0;
  std::vector<double> values_;
  std::vector<double> limits_;  // by length: the |sum| at which an arc ties with the best one
  CircularStatistic statistic_;
  Permutation permutation_;
};

// Marks the changes of one group in its sequence's `changes`. A change is always at an observed cell.
inline void segment_group(const ObservedCells& cells, Span<bool> changes, const Options& options,
                          Team& team) {
  const Span<const double> values = cells.values;
  team.advance(cells.group.size() - cells.size());
  Splitter splitter(options, team);
  std::vector<Interval> open{{0, values.size()}};
  while (!open.empty()) {
    const auto [start, end] = open.back();
    open.pop_back();
    const auto cuts = splitter.cuts(values.slice(start, end), Random(options.seed).stream(start, end));
    team.advance(cuts.empty() ? end - start : 0);
    Index from = start;
    for (const Index cut : cuts) {
      changes[cells.positions[start + cut]] = true;
      open.push_back({from, start + cut});
      from = start + cut;
    }
    if (!cuts.empty()) open.push_back({from, end});
  }
}

// Sets the changes in a zeroed (T, J) matrix, and advances by T × J in all. A sequence's changes do not
// depend on the other sequences or on its place among them.
inline void segment(Data data, const std::vector<Interval>& groups, const Options& options,
                    Matrix<bool> changes, Team& team) {
  require(options.alpha > 0 && options.alpha < 1, "alpha must lie between 0 and 1");
  require(options.stopping_risk >= 0 && options.stopping_risk < 1, "the stopping risk must lie in [0, 1)");
  require(options.permutations >= 1, "there must be a permutation");
  require(options.min_length >= 1 && options.min_length <= INT32_MAX, "the minimum length is out of range");
  require(data.positions <= INT32_MAX, "a sequence is too long");
  team.for_each(data.sequences * length(groups), [&](Index task, Index) {
    const Index j = task / length(groups);
    const ObservedCells cells(data.sequence(j), groups[task % length(groups)]);
    segment_group(cells, changes.sequence(j), options, team);
  });
}

}  // namespace pybasic::cbs

// Part of a chain's start: the short, faint segments that many sequences share.
//
// No single row or column shows such a segment, so a sampler can take hundreds of sweeps to come upon it.
// This search adds those that are plausible. It only chooses where the burn-in starts, and sweeps remove the
// false ones.
#pragma once

#include <algorithm>
#include <array>
#include <tuple>
#include <vector>

#include "pybasic/basic/posterior.hpp"
#include "pybasic/core/disjoint_intervals.hpp"

namespace pybasic::basic {

class Seeding {
 public:
  Seeding(const Posterior& posterior, Changes& changes) : posterior_(posterior), changes_(changes) {
    const auto sequences = static_cast<double>(changes.sequences());
    for (std::size_t i = 0; i < kShares.size(); ++i) {
      const double k = std::ceil(kShares[i] * sequences);
      // Twice the log of the prior's weight near this share, over that of an empty position.
      costs_[i] =
          2 * (posterior.prior().log_pattern(static_cast<Index>(k)) - posterior.prior().log_pattern(0) -
               PointMass{1, kShares[i]}.log_pattern(k, sequences - k));
    }
  }

  void run(ThreadPool& pool) {
    if (changes_.sequences() < kFewestSequences) return;
    std::vector<Search> searches;
    for (const Interval& group : changes_.groups()) {
      for (Index size = 2, next = 3; size < kLongest; size = std::exchange(next, size + next)) {
        const Index stride = (size + 3) / 4;
        for (Index t = group.start + 1, count = 0; t + size < group.end; t += stride, ++count) {
          if (count % kWindow == 0) searches.push_back({size, {}, {}});
          searches.back().starts.push_back(t);
        }
      }
    }
    pool.for_each(length(searches), [&](Index i, Index /*worker*/) {
      search(searches[i]);
      pool.advance();
    });
    std::vector<Seed> seeds;
    for (const Search& done : searches) seeds.insert(seeds.end(), done.seeds.begin(), done.seeds.end());
    std::sort(seeds.begin(), seeds.end(), [](const Seed& a, const Seed& b) {
      return std::tuple(-a.score, a.span.start, a.span.end) < std::tuple(-b.score, b.span.start, b.span.end);
    });
    DisjointIntervals taken(changes_.positions());
    for (const Seed& seed : seeds) {
      if (!taken.try_add(seed.span)) continue;
      if (const Seed best = refined(seed); best.score > kLeastScore) insert(best.span);
    }
  }

 private:
  static constexpr std::array<double, 2> kShares{0.1, 0.4};
  static constexpr Index kFewestSequences = 3;
  static constexpr Index kLongest = 200;
  static constexpr Index kWindow = 1024;      // starts in one task
  static constexpr double kLargestLog = 12;   // the row step finds what is plainer than this in one sequence
  static constexpr double kLeastScore = -4;   // the score leaves out that carriers may differ in their ends
  static constexpr double kLeastRough = -12;  // and on the search's coarse grid it is lower still

  struct Seed {
    Interval span;
    double score = 0;
  };

  struct Search {
    Index size = 0;
    std::vector<Index> starts;
    std::vector<Seed> seeds;
  };

  // out[i] = the log likelihood ratio of cutting [starts[i], starts[i] + size) out of its segment
  void log_ratios(Index j, Span<const Index> starts, Index size, double* out) const {
    const PositionSet& row = changes_.row(j);
    for (Index i = 0; i < starts.size();) {
      const Index end = row.next(starts[i] - 1);
      const Index inside = std::lower_bound(starts.begin() + i, starts.end(), end - size) - starts.begin();
      posterior_.sequence(j).log_insertions(row.previous(starts[i]), starts.slice(i, inside), size, end,
                                            out + i);
      for (i = inside; i < starts.size() && starts[i] <= end; ++i) out[i] = 0;
    }
  }

  PYBASIC_KERNEL void search(Search& own) const {
    const Index count = length(own.starts);
    const Index room = count + (2 * Doubles::kWidth);
    std::vector<double> ratios(room);
    std::vector<double> products(kShares.size() * room, 1);
    std::vector<double> scores(kShares.size() * room);
    for (Index j = 0; j < changes_.sequences(); ++j) {
      log_ratios(j, own.starts, own.size, ratios.data());
      const bool flush = j % 32 == 31 || j + 1 == changes_.sequences();
      for (Index i = 0; i < count; i += Doubles::kWidth) {
        const Doubles ratio = quick_exp(min(Doubles::load(&ratios[i]), kLargestLog));
        for (std::size_t k = 0; k < kShares.size(); ++k) {
          const Index at = (static_cast<Index>(k) * room) + i;
          const double q = kShares[k];
          const Doubles product = Doubles::load(&products[at]) * fma(ratio, q * q, (1 - q) * (1 - q));
          if (flush) (Doubles::load(&scores[at]) + quick_log(product)).store(&scores[at]);
          (flush ? Doubles(1.0) : product).store(&products[at]);
        }
      }
    }
    for (Index i = 0; i < count; ++i) {
      const double score = std::max(scores[i] + costs_[0], scores[room + i] + costs_[1]);
      if (score > kLeastRough) own.seeds.push_back({{own.starts[i], own.starts[i] + own.size}, score});
    }
  }

  // Moves either end for as long as the score rises.
  Seed refined(Seed seed) const {
    for (double before = -kInfinity; seed.score > before;) {
      before = seed.score;
      const auto [start, end] = seed.span;
      for (const Interval span :
           {Interval{start - 1, end}, {start + 1, end}, {start, end - 1}, {start, end + 1}}) {
        if (span.size() < 2 || changes_.is_edge(span.start) || changes_.is_edge(span.end)) continue;
        Search trial{span.size(), {span.start}, {}};
        search(trial);
        if (!trial.seeds.empty() && trial.seeds[0].score > seed.score) seed = trial.seeds[0];
      }
    }
    return seed;
  }

  void insert(Interval span) {
    std::array<double, 1 + Doubles::kWidth> ratio{};
    for (Index j = 0; j < changes_.sequences(); ++j) {
      log_ratios(j, {&span.start, 1}, span.size(), ratio.data());
      if (!(ratio[0] > 1)) continue;
      changes_.flip(span.start, j);
      changes_.flip(span.end, j);
    }
  }

  const Posterior& posterior_;
  Changes& changes_;
  std::array<double, kShares.size()> costs_{};
};

}  // namespace pybasic::basic

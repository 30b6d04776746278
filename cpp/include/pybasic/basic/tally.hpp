// What is kept of a run of draws. Nothing here grows as draws × T × J.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "pybasic/basic/posterior.hpp"

namespace pybasic::basic {

// A segment that was drawn at least once.
struct DrawnSegment {
  Index sequence = 0;
  Interval span;
  Index draws = 0;
};

class Tally {
 public:
  Tally(const Posterior& posterior, const Changes& changes, ThreadPool& pool)
      : posterior_(posterior),
        changes_(changes),
        pool_(pool),
        rows_(changes.sequences()),
        histogram_(changes.sequences() + 1),
        counts_(changes.positions()),
        squares_(changes.positions()),
        prevalence_(changes.positions()) {}

  // Counts the changes at each position of the chain's present state, and returns its log prior.
  double add_columns() {
    const FrequencyPrior& prior = posterior_.prior();
    double log_prior = 0;
    for (const Interval& group : changes_.groups()) {
      for (Index t = group.start + 1; t < group.end; ++t) {
        const Index count = changes_.count(t);
        if (count == 0) continue;
        ++histogram_[count];
        counts_[t] += count;
        squares_[t] += count * count;
        prevalence_[t] += prior.mean(count) - prior.mean(0);
        log_prior += prior.log_pattern(count) - prior.log_pattern(0);
      }
    }
    ++draws_;
    return log_prior + (static_cast<double>(open_positions()) * prior.log_pattern(0));
  }

  // Counts its segments.
  void add_segments() {
    const auto add_band = [&](Index band, Index /*worker*/) {
      for (Index j = band * kBand; j < std::min((band + 1) * kBand, changes_.sequences()); ++j) add_row(j);
    };
    pool_.for_each((changes_.sequences() + kBand - 1) / kBand, add_band);
  }

  // The paper's N_l: how often a position had l changes.
  std::vector<Index> histogram() const {
    std::vector<Index> all = histogram_;
    all[0] = (draws_ * open_positions()) - std::accumulate(all.begin(), all.end(), Index{0});
    return all;
  }

  // (T,): the sums over draws of N_t and of its square. This and the next give their memory away.
  std::vector<Index> take_counts() { return std::move(counts_); }
  std::vector<Index> take_squares() { return std::move(squares_); }

  // (T,): the sum over draws of E[q_t | Z].
  std::vector<double> take_prevalence() {
    std::vector<double> all = std::move(prevalence_);
    for (Index t = 0; t < length(all); ++t)
      all[t] += changes_.is_edge(t) ? 0 : static_cast<double>(draws_) * posterior_.prior().mean(0);
    return all;
  }

  // In order of sequence, start and end.
  std::vector<DrawnSegment> segments() {
    pool_.for_each(length(rows_), [&](Index j, Index /*worker*/) {
      Row& row = rows_[j];
      row.past.insert(row.past.end(), row.current.begin(), row.current.end());
      row.current.clear();
      merge_repeats(row);
      pool_.advance();
    });
    std::vector<DrawnSegment> all;
    for (Index j = 0; j < length(rows_); ++j) {
      for (const Run& run : rows_[j].past) all.push_back({j, {run.start, run.end}, run.draws});
    }
    return all;
  }

 private:
  static constexpr Index kBand = 16;  // sequences in one thread's task

  struct Run {
    std::int32_t start = 0;
    std::int32_t end = 0;
    Index draws = 0;

    bool operator<(const Run& other) const {
      return std::pair(start, end) < std::pair(other.start, other.end);
    }
  };

  // Most segments outlast a sweep, and cost one increment.
  struct Row {
    std::vector<Run> current, previous, past;
    std::size_t merged = 0;  // the size of `past` when it last had no repeats
  };

  Index open_positions() const { return changes_.positions() - length(changes_.groups()); }

  void add_row(Index j) {
    Row& row = rows_[j];
    row.current.swap(row.previous);
    row.current.clear();
    auto old = row.previous.begin();
    changes_.for_each_segment(j, [&](Interval span) {
      Run run{static_cast<std::int32_t>(span.start), static_cast<std::int32_t>(span.end), 1};
      while (old != row.previous.end() && *old < run) row.past.push_back(*old++);
      if (old != row.previous.end() && !(run < *old)) run.draws += (old++)->draws;
      row.current.push_back(run);
    });
    row.past.insert(row.past.end(), old, row.previous.end());
    if (row.past.size() > (2 * row.merged) + 16384) merge_repeats(row);
  }

  static void merge_repeats(Row& row) {
    std::sort(row.past.begin(), row.past.end());
    row.merged = 0;
    for (const Run& run : row.past) {
      if (row.merged == 0 || row.past[row.merged - 1] < run) {
        row.past[row.merged++] = run;
      } else {
        row.past[row.merged - 1].draws += run.draws;
      }
    }
    row.past.resize(row.merged);
  }

  const Posterior& posterior_;
  const Changes& changes_;
  ThreadPool& pool_;
  std::vector<Row> rows_;

  std::vector<Index> histogram_, counts_, squares_;
  std::vector<double> prevalence_;  // beyond that of an empty position
  Index draws_ = 0;
};

}  // namespace pybasic::basic

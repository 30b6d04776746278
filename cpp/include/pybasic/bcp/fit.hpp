// Barry and Hartigan's analysis of a panel: one chain for each sequence and group.
#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "pybasic/bcp/chain.hpp"
#include "pybasic/bcp/consensus.hpp"
#include "pybasic/bcp/moments.hpp"
#include "pybasic/core/observed.hpp"
#include "pybasic/core/thread_pool.hpp"

namespace pybasic::bcp {

struct Settings {
  Prior prior;
  Index burn_in = 50;
  Index draws = 500;
  std::uint64_t seed = 0;
  bool slide = true;
  bool use_bound = true;
};

// (T, J) results in the data's units. The caller owns and zeroes them.
struct Cells {
  Matrix<double> probability, mean, variance, variance_of_means;
  Matrix<bool> changes;
};

struct Sample {
  Draws draws;
  std::vector<LevelMoments> moments;
  bool fits_exactly = false;  // in some draw
};

struct Fit {
  Draws draws;                   // each change as sequence × T + position
  std::vector<Index> noiseless;  // the sequence of each chain with a draw that fits its data exactly
};

inline void require_valid(Prior prior) {
  require(prior.p0 > 0 && prior.p0 <= 1 && prior.w0 > 0 && prior.w0 <= 1, "p0 and w0 must be in (0, 1]");
}

// The unit of work is one position in one sweep.
inline Sample sample(const Observed& data, const Settings& settings, Random random, ThreadPool& pool) {
  Sample result;
  if (data.scale == 0) {
    result.draws.offsets.resize(settings.draws + 1);
    result.moments.assign(data.size(), {1, 0, 0, 0});
    pool.advance(data.group.size() * (settings.burn_in + settings.draws));
    return result;
  }
  Chain chain(data.values, settings.prior, random, settings.use_bound);
  const Partition& partition = chain.partition();
  MomentTree moments(data.size());
  for (Index sweep = -settings.burn_in; sweep < settings.draws; ++sweep) {
    chain.sweep();
    if (settings.slide) chain.slide();
    pool.advance(data.group.size());
    if (sweep < 0) continue;
    moments.add(partition, chain.levels());
    for (Index t = partition.next(0); t < data.size(); t = partition.next(t))
      result.draws.changes.push_back(t);
    result.draws.end_draw();
    result.fits_exactly = result.fits_exactly || partition.at_floor();
  }
  result.moments = std::move(moments).by_position();
  return result;
}

inline void summarise(const Observed& data, const Sample& sample, Index j, const Cells& cells,
                      ThreadPool& pool) {
  const auto& moments = sample.moments;
  const double scale = data.scale;
  const bool unbounded = data.size() <= 3 && scale > 0;
  data.fill_forward(cells.mean.sequence(j), [&](Index i) { return data.centre + (scale * moments[i].mean); });
  data.fill_forward(cells.variance.sequence(j),
                    [&](Index i) { return unbounded ? kInfinity : moments[i].variance() * scale * scale; });
  data.fill_forward(cells.variance_of_means.sequence(j),
                    [&](Index i) { return moments[i].variance_of_means() * scale * scale; });
  for (const Index i : sample.draws.changes) ++cells.probability(data.positions[i], j);
  for (const Index t : data.positions) cells.probability(t, j) /= static_cast<double>(sample.draws.size());
  for (const Index i : Consensus(sample.draws, data.size()).changes(pool)) {
    cells.changes(data.positions[i], j) = true;
  }
}

// Joins draw d of every part into draw d of the whole.
inline Draws interleave(const std::vector<Draws>& parts, Index draws) {
  Draws whole;
  std::size_t total = 0;
  for (const Draws& part : parts) total += part.changes.size();
  whole.changes.reserve(total);
  for (Index d = 0; d < draws; ++d) {
    for (const Draws& part : parts) {
      if (part.changes.empty()) continue;
      const auto first = part.changes.begin();
      whole.changes.insert(whole.changes.end(), first + part.offsets[d], first + part.offsets[d + 1]);
    }
    whole.end_draw();
  }
  return whole;
}

inline Fit fit(Data data, const std::vector<Interval>& groups, const Settings& settings, const Cells& cells,
               ThreadPool& pool) {
  require_valid(settings.prior);
  require(settings.burn_in >= 0 && settings.draws >= 1, "burn_in must be at least 0 and draws at least 1");
  const Index tasks = data.sequences * length(groups);
  std::vector<Draws> parts(tasks);
  std::vector<char> noiseless(tasks);
  pool.for_each(tasks, [&](Index task, Index /*worker*/) {
    const Index j = task / length(groups);
    const Index g = task % length(groups);
    const Observed observed(data.sequence(j), groups[g]);
    Sample drawn = sample(observed, settings, Random(settings.seed).stream(j, g), pool);
    summarise(observed, drawn, j, cells, pool);
    for (Index& i : drawn.draws.changes) i = (j * data.positions) + observed.positions[i];
    if (!drawn.draws.changes.empty()) parts[task] = std::move(drawn.draws);
    noiseless[task] = drawn.fits_exactly ? 1 : 0;
  });
  Fit result{interleave(parts, settings.draws), {}};
  for (Index task = 0; task < tasks; ++task) {
    if (noiseless[task] != 0) result.noiseless.push_back(task / length(groups));
  }
  return result;
}

// Writes E[μ | partition] for each column of `changes`, (T, draws), into that column of `means`.
inline void conditional_means(const Observed& data, Prior prior, Matrix<const bool> changes,
                              Matrix<double> means, ThreadPool& pool) {
  require_valid(prior);
  Posterior posterior(data.size(), prior);
  std::vector<double> levels(data.size());
  for (Index d = 0; d < changes.sequences; ++d) {
    if (data.scale > 0) {
      Partition partition(data.values);
      for (Index i = data.size() - 1; i > 0; --i) {
        if (changes(data.positions[i], d)) partition.apply(partition.split(0, i));
      }
      const double kept = 1 - posterior.shrinkage(partition.blocks(), partition.within());
      for (Index start = 0; start < data.size(); start = partition.next(start)) {
        const Index end = partition.next(start);
        std::fill(levels.begin() + start, levels.begin() + end, kept * partition.mean(start, end));
      }
    }
    data.fill_forward(means.sequence(d), [&](Index i) { return data.centre + (data.scale * levels[i]); });
    pool.advance();
  }
}

}  // namespace pybasic::bcp

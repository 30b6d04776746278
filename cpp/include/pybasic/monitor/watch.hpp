// Takes new rows until one raises a suspicion. No row's evidence depends on a later row, on how the rows are
// batched, or on the number of threads.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "pybasic/core/thread_pool.hpp"
#include "pybasic/monitor/evidence.hpp"
#include "pybasic/monitor/whiten.hpp"

namespace pybasic::monitor {

struct Rule {
  std::array<double, 2> thresholds;  // of the log evidence of each kind
  double far_threshold;              // of the log odds against a run of far cells being outliers
  Index hold;                        // the fewest rows of a change
  Index since;                       // no window starts before this row
  double sequences;                  // that are being watched
  double power;
};

// Of one row.
struct Suspicion {
  std::array<double, 2> evidence{-kInfinity, -kInfinity};  // its log, for each kind
  std::array<Index, 2> rows{};                             // of the likeliest window
  double far = -kInfinity;  // the log odds of the least likely run of far cells
};

class Watch {
 public:
  Watch(const State& state, const Rule& rule)
      : state_(state),
        rule_(rule),
        later_(later_traces(state)),
        bands_((state.width + kBand - 1) / kBand),
        pooled_(bands_ * kChunk * windows().size()),
        far_(bands_ * kChunk) {}

  // Returns a suspicion for each row that was taken. The last row passed a threshold, or is the last of all.
  std::vector<Suspicion> run(Rows rows, ThreadPool& pool) {
    std::vector<Suspicion> found;
    std::vector<double> before;
    for (Index done = 0; done < rows.count; done += kChunk) {
      const Interval chunk{done, std::min(done + kChunk, rows.count)};
      before.assign(state_.filters, state_.field(state_.fields));
      pool.for_each(bands_, [&](Index band, Index /*worker*/) { filter(rows, chunk, band); });
      for (Index i = chunk.start; i < chunk.end; ++i) {
        found.push_back(suspicion(rows.first + i, i - chunk.start));
        if (!passes(found.back())) continue;
        std::copy(before.begin(), before.end(), state_.filters);  // the filters have gone too far
        pool.for_each(bands_,
                      [&](Index band, Index /*worker*/) { filter(rows, {chunk.start, i + 1}, band); });
        return found;
      }
      pool.advance();
    }
    return found;
  }

 private:
  static constexpr Index kBand = 64;  // sequences in one thread's task

  bool is_due(const Window& window, Index row) const {
    return window.rows >= rule_.hold && row - window.rows + 1 >= rule_.since &&
           (row & (window.every - 1)) == 0;
  }

  bool passes(const Suspicion& own) const {
    return own.evidence[kOfLevel] > rule_.thresholds[kOfLevel] ||
           own.evidence[kOfSpread] > rule_.thresholds[kOfSpread] || own.far > rule_.far_threshold;
  }

  PYBASIC_KERNEL void filter(const Rows& rows, Interval chunk, Index band) {
    const Interval sequences{band * kBand, std::min((band + 1) * kBand, state_.width)};
    const std::vector<Window>& all = windows();
    for (Index i = chunk.start; i < chunk.end; ++i) {
      const Index slot = (band * kChunk) + i - chunk.start;
      for (Index j = sequences.start; j < sequences.end; j += Doubles::kWidth) whiten(state_, rows, i, j);
      far_[slot] = far_odds(sequences, rows.first + i);
      for (Index w = 0; w < length(all); ++w) {
        if (is_due(all[w], rows.first + i))
          pooled_[(slot * length(all)) + w] =
              pooled(state_, all[w], &later_[w * state_.width], rows.first + i, sequences);
      }
    }
  }

  // Each cell is an outlier with the chance that its sequence has shown before the run. Under dependent noise
  // a later cell may also be far because a move that was just far has lasted.
  double far_odds(Interval sequences, Index row) const {
    double odds = -kInfinity;
    for (Index j = sequences.start; j < sequences.end; ++j) {
      const double run = state_.field(kFarRun)[j];
      if (run < static_cast<double>(rule_.hold)) continue;
      const double shown = (state_.field(kFarCells)[j] - run + 0.5) / (state_.field(kCells)[j] - run + 1);
      const double rate = std::max(shown, std::erfc(kFar / std::sqrt(2.0)));  // that of normal noise
      const double phi = state_.field(kPhi)[j];
      double lasts = phi - state_.field(kTheta)[j];  // of a move, in the run's last cell
      double others = 1;                             // the variance that the later moves add to it
      for (Index cell = 2; cell < std::min(static_cast<Index>(run), kLongest); ++cell, lasts *= phi)
        others += lasts * lasts;
      const double score = std::max(std::abs(state_.trace(row, kScore)[j]), kFar);
      const double beyond = (score * std::sqrt(others + (lasts * lasts))) - (lasts * (kFar + (1 / kFar)));
      const double follows = std::log(std::erfc(beyond / std::sqrt(2 * others)) / 2);
      odds = std::max(odds, -std::log(rate) - std::max((run - 1) * std::log(rate), follows));
    }
    return odds;
  }

  Suspicion suspicion(Index row, Index slot) const {
    Suspicion found;
    std::array<double, 2> likeliest = found.evidence;
    std::array<double, 2> total{};  // over the likeliest
    const std::vector<Window>& all = windows();
    for (Index w = 0; w < length(all); ++w) {
      if (!is_due(all[w], row)) continue;
      Pooled whole;
      for (Index band = 0; band < bands_; ++band)
        whole += pooled_[(((band * kChunk) + slot) * length(all)) + w];
      const double own = log_evidence(whole, rule_.sequences, rule_.power) + all[w].log_starts;
      const Kind kind = all[w].kind;
      const double share = std::exp(-std::abs(own - likeliest[kind]));
      total[kind] = own > likeliest[kind] ? (total[kind] * share) + 1 : total[kind] + share;
      if (own <= likeliest[kind]) continue;
      likeliest[kind] = own;
      found.rows[kind] = all[w].rows;
    }
    for (const Kind kind : {kOfLevel, kOfSpread})
      found.evidence[kind] = likeliest[kind] + std::log(total[kind]);
    for (Index band = 0; band < bands_; ++band) found.far = std::max(found.far, far_[(band * kChunk) + slot]);
    return found;
  }

  State state_;
  Rule rule_;
  std::vector<double> later_;
  Index bands_;
  std::vector<Pooled> pooled_;  // (bands, rows of a chunk, windows)
  std::vector<double> far_;     // (bands, rows of a chunk)
};

}  // namespace pybasic::monitor

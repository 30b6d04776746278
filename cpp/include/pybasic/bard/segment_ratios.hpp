// The likelihood ratios of all of the filter's abnormal particles, position by position.
#pragma once

#include <atomic>
#include <utility>
#include <vector>

#include "pybasic/bard/odds_cache.hpp"
#include "pybasic/core/thread_pool.hpp"

namespace pybasic::bard {

class SegmentRatios {
 public:
  // With `spread` the particles are shared among the pool's threads; without, this may run inside a task.
  SegmentRatios(const RowSums& rows, const AbnormalModel& model, ThreadPool& pool, bool spread)
      : pool_(&pool),
        sequences_(rows.sequences()),
        cache_(rows, model),
        workers_(spread ? pool.size() : 1,
                 Worker{ShiftIntegral(rows, model), IntervalSums(rows.sequences())}),
        queues_(workers_.size()) {}

  // The log ratio of each [start, end). `starts` increase, and `end` increases from call to call.
  const std::vector<double>& ending_at(Index end, const std::vector<Index>& starts) {
    const Index count = length(starts);
    follow(starts);
    const bool cached = cache_.move_to(end);
    log_ratios_.resize(count);
    const Index shares = std::clamp<Index>(count * sequences_ / kCellsInATask, 1, length(workers_));
    for (Index k = 0; k < shares; ++k) queues_[k].clear();
    for (Index turn = 0; turn < count; ++turn) {
      // Going back and forth starts each pass on the factors that are still in the processor's cache.
      const Index i = end % 2 == 0 ? turn : count - 1 - turn;
      queues_[starts[i] % shares].particles.push_back(i);
    }
    // A particle's factors stay with one thread. Others take them only when they have nothing left to do.
    pool_->for_each(shares, [&](Index /*task*/, Index worker) {
      for (Index k = 0; k < shares; ++k) {
        Queue& queue = queues_[(worker + k) % shares];
        for (Index turn = queue.next++; turn < length(queue.particles); turn = queue.next++) {
          const Index i = queue.particles[turn];
          log_ratios_[i] =
              log_ratio(slots_[i], end, cached && i * sequences_ < kMostCached, workers_[worker]);
          if (sequences_ >= kCellsInATask) pool_->advance();
        }
      }
    });
    return log_ratios_;
  }

 private:
  static constexpr Index kCellsInATask = 1000;
  static constexpr Index kMostCached = 1 << 20;  // particles × sequences, at 128 bytes each

  struct alignas(64) Queue {
    std::vector<Index> particles;
    std::atomic<Index> next{0};

    void clear() {
      particles.clear();
      next = 0;
    }
  };

  struct alignas(64) Worker {
    ShiftIntegral integral;
    IntervalSums scratch;
  };

  struct Slot {
    Index start = 0;
    OddsCache::Factors factors;
    bool overflowed = false;  // a strong segment stays strong, so it is not tried again
  };

  // Keeps the slots of the surviving particles, and adds slots for the new ones.
  void follow(const std::vector<Index>& starts) {
    Index kept = 0;
    for (Slot& slot : slots_) {
      if (kept < length(starts) && slot.start == starts[kept]) std::swap(slots_[kept++], slot);
    }
    slots_.resize(starts.size());
    for (; kept < length(starts); ++kept) {
      slots_[kept].start = starts[kept];
      slots_[kept].factors.base = -1;
      slots_[kept].overflowed = false;
    }
  }

  double log_ratio(Slot& slot, Index end, bool cached, Worker& worker) const {
    const Interval segment{slot.start, end};
    if (cached && !slot.overflowed) {
      OddsCache::Panels panels;
      if (cache_.evaluate(segment, slot.factors, worker.scratch, panels)) {
        return worker.integral.log_ratio(segment, panels);
      }
      slot.overflowed = true;
    }
    return worker.integral.log_ratio(segment);
  }

  ThreadPool* pool_;
  Index sequences_;
  OddsCache cache_;
  std::vector<Worker> workers_;
  std::vector<Queue> queues_;
  std::vector<Slot> slots_;
  std::vector<double> log_ratios_;
};

}  // namespace pybasic::bard

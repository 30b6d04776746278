// The sampler: one sweep is the paper's three steps over the candidates, and two that move shared changes.
#pragma once

#include "pybasic/basic/column_sampler.hpp"
#include "pybasic/basic/column_step.hpp"
#include "pybasic/basic/hotspots.hpp"
#include "pybasic/basic/regrouping.hpp"
#include "pybasic/basic/row_sampler.hpp"
#include "pybasic/basic/seeding.hpp"
#include "pybasic/basic/swap_step.hpp"

namespace pybasic::basic {

// Steps can be left out, to test and to measure the others.
struct Steps {
  bool rows = true;
  bool columns = true;
  Index swaps = 1;  // passes along the positions
  bool shifts = true;
  bool regroupings = true;
};

struct Options {
  Index block = 50;   // the most candidates of a row that are drawn together
  bool full = false;  // whether every sweep visits every cell
  Steps steps{};
  std::vector<Index> focus{};  // hotspots near these are regrouped far more often
  // The burn-in searches the quiet cells twice as hard as the draws, and shifts changes half as often.
  bool searching = true;
};

class Chain {
 public:
  // `expected` is what an earlier part of the chain learnt; see learn().
  Chain(const Posterior& posterior, Changes& changes, CellValues expected, Options options, Random random,
        ThreadPool& pool)
      : posterior_(posterior),
        changes_(changes),
        options_(std::move(options)),
        random_(random),
        pool_(pool),
        expected_(std::move(expected)),
        candidates_(changes.positions(), changes.sequences()),
        sums_(candidates_, changes.positions(), changes.sequences()),
        rows_(posterior, changes, candidates_, pool),
        columns_(posterior, changes, pool),
        column_sampler_(posterior.prior()),
        swaps_(posterior, changes, pool),
        hotspots_(changes, {}),
        regrouping_(posterior, changes, pool) {}

  // Moves from no changes to a place from which to burn in: long segments first, then ever shorter ones.
  // A `scattered` start begins with far too many changes, at random.
  void start(bool scattered) {
    Random random = random_.stream(-1);
    for (Index j = 0; scattered && j < changes_.sequences(); ++j) {
      for (Index t = 1 + random.below(kScatter); t < changes_.positions(); t += 1 + random.below(kScatter)) {
        if (!changes_.is_edge(t)) changes_.flip(t, j);
      }
    }
    for (int floor = Candidates::kLowestFloor; floor >= 2; floor -= 2) {
      candidates_.set_floor(floor);
      draw_rows(random.stream(floor));
    }
    Seeding(posterior_, changes_).run(pool_);
    sums_.clear();
  }

  // A sweep's draws depend on its number alone, so a chain can be resumed from its state.
  void sweep(Index number) {
    if (!std::exchange(listed_, true)) list();
    const Random random = random_.stream(number);
    const Steps& steps = options_.steps;
    candidates_.set_floor(floor_of(number));
    if (steps.rows) draw_rows(random);
    if (steps.columns) {
      candidates_.draw_columns(changes_, options_.full || number == 0 ? 0 : kColumnHalvings, random.stream(4),
                               visited_);
      columns_.run(column_sampler_.drawing_from(random.stream(2)), visited_);
    }
    if (steps.swaps > 0 && (options_.full || number % 4 == 1)) {
      candidates_.draw_columns(changes_, 0, random.stream(5), visited_);
      swaps_.sample(random.stream(3), visited_, steps.swaps, options_.full ? 1 : 2);
    }
    if (steps.shifts && (number % 2 == 0 || !options_.searching)) swaps_.shift(random.stream(6));
    if (steps.regroupings && posterior_.prior().only_points()) regroup(number, random.stream(7));
    ++summed_;
  }

  // Each cell's probability of a change, summed over the sweeps since the last learn().
  CellValues probabilities() { return sums_.sums(pool_); }

  // Moves the expected probabilities towards those of the latest sweeps, and sets the candidates' chances by
  // them. It alters the sweeps that follow, so it belongs in the burn-in.
  void learn() {
    const double memory = expected_.cells.empty() ? 0 : std::max(static_cast<double>(summed_) / 2, 1.0);
    const double unit = 1 / (memory + static_cast<double>(std::exchange(summed_, 0)));
    expected_ = blend(memory * unit, expected_, unit, probabilities(), Candidates::least_listed());
    listed_ = false;
    sums_.clear();
  }
  const CellValues& expected() const { return expected_; }

  // The hotspots whose change has come near to moving, with repeats.
  const std::vector<Index>& contested() const { return contested_; }

 private:
  static constexpr Index kScatter = 100;  // the longest segment of a scattered start
  static constexpr Index kCandidatesInBlock = 11;
  static constexpr int kColumnHalvings = 3;  // a busy position is visited in one sweep of 8
  static constexpr Index kRegroupingPeriod = 32;
  static constexpr Index kFocusedPeriod = 4;

  void list() {
    candidates_.list(expected_, pool_);
    hotspots_ = Hotspots(changes_, expected_);
    sums_.clear();
  }

  void draw_rows(Random random) {
    const Index block = options_.full ? options_.block : std::min(options_.block, kCandidatesInBlock);
    rows_.run(RowSampler(random.stream(0), sums_),
              {block, random.stream(1).uniform(), block < options_.block});
  }

  void regroup(Index number, Random random) {
    for (Index hotspot = 0; hotspot < hotspots_.size(); ++hotspot) {
      const bool focused = hotspots_.is_near(hotspot, options_.focus);
      if ((number + hotspot) % (focused ? kFocusedPeriod : kRegroupingPeriod) != 0) continue;
      const Hotspots::Window window = hotspots_.window(hotspot, random);
      if (regrouping_.run(window.positions, window.near, focused ? 4 : 1, random.stream(hotspot)))
        contested_.push_back(hotspots_.centre(hotspot));
    }
  }

  // The floor draws an eighth to a quarter as many cells as are listed. Every 4th sweep has four times that
  // floor, every 16th 16 times, and so on, so that blocks span every scale.
  int floor_of(Index number) const {
    if (options_.full) return 0;
    int floor = Candidates::kLowestFloor;
    while (floor > 1 && std::ldexp(8.0, -floor) < candidates_.listed_share()) --floor;
    const Index period = options_.searching ? 4 : 8;
    for (; floor > 0 && number % period == 0; number /= period) floor -= 2;
    return std::max(floor, 0);
  }

  const Posterior& posterior_;
  Changes& changes_;
  Options options_;
  Random random_;
  ThreadPool& pool_;
  CellValues expected_;
  Candidates candidates_;
  ProbabilitySums sums_;
  Index summed_ = 0;     // sweeps
  bool listed_ = false;  // whether the candidates follow what is expected
  RowStep rows_;
  ColumnStep columns_;
  ColumnSampler column_sampler_;
  SwapStep swaps_;
  Hotspots hotspots_;
  Regrouping regrouping_;
  std::vector<Index> visited_, contested_;
};

}  // namespace pybasic::basic
